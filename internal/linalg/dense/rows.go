package dense

// ScaleRows sets row i of the block dst to scales[i] times that of x. They may be the same block.
func ScaleRows(dst, x, scales []float64) {
	for i, s := range scales {
		to, from := Row(dst, i), Row(x, i)
		to[0], to[1], to[2], to[3] = s*from[0], s*from[1], s*from[2], s*from[3]
		to[4], to[5], to[6], to[7] = s*from[4], s*from[5], s*from[6], s*from[7]
	}
}

// LaneDots returns the product of each vector of the block x with the same one of y.
func LaneDots(x, y []float64) [Lanes]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for i := range len(x) / Lanes {
		a, b := Row(x, i), Row(y, i)
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
		s4, s5, s6, s7 = s4+a[4]*b[4], s5+a[5]*b[5], s6+a[6]*b[6], s7+a[7]*b[7]
	}
	return [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

// FirstLane returns a copy of a block's first vector.
func FirstLane(block []float64) []float64 {
	x := make([]float64, len(block)/Lanes)
	GetLane(x, block, 0)
	return x
}

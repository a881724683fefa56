package dense

func subStripGo(c, a Strided, b []float64, k, blocks int, keep bool) {
	for block := range blocks {
		for j := range Tile {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for p := range k {
				x, y := (*[Tile]float64)(a.Data[block*a.Block+p*a.Col:]), b[p*Tile+j]
				s0, s1, s2, s3 = s0+x[0]*y, s1+x[1]*y, s2+x[2]*y, s3+x[3]*y
				s4, s5, s6, s7 = s4+x[4]*y, s5+x[5]*y, s6+x[6]*y, s7+x[7]*y
			}
			out := (*[Tile]float64)(c.Data[block*c.Block+j*c.Col:])
			if !keep {
				*out = [Tile]float64{}
			}
			for i, s := range [Tile]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				out[i] -= s
			}
		}
	}
}

func subMulVecGo(y, a []float64, lda int, x []float64) {
	for j, factor := range x {
		for i, v := range a[j*lda:][:len(y)] {
			y[i] -= factor * v
		}
	}
}

func mulTransVecGo(dst, a []float64, lda int, x []float64) {
	for j := range dst {
		column := a[j*lda:][:len(x)]
		var even, odd float64
		for i := 1; i < len(x); i += 2 {
			even += column[i-1] * x[i-1]
			odd += column[i] * x[i]
		}
		if last := len(x) - 1; last%2 == 0 {
			even += column[last] * x[last]
		}
		dst[j] = even + odd
	}
}

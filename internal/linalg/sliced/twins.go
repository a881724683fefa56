package sliced

// sweep sets dst to base + sign·A·x for a band A. A nil base is zero.
func sweep[T float32 | float64](dst, base []T, sign T, counts, index []int32, values, x []T) {
	for row := 0; row < len(dst); row += Height {
		var s0, s1, s2, s3, s4, s5, s6, s7 T
		runs, groups := counts[0], counts[1]
		for _, first := range index[:runs] {
			a, y := (*[Height]T)(values), (*[Height]T)(x[first:])
			s0, s1, s2, s3 = s0+a[0]*y[0], s1+a[1]*y[1], s2+a[2]*y[2], s3+a[3]*y[3]
			s4, s5, s6, s7 = s4+a[4]*y[4], s5+a[5]*y[5], s6+a[6]*y[6], s7+a[7]*y[7]
			values = values[Height:]
		}
		counts, index = counts[2:], index[runs:]
		for range groups {
			a, j := (*[Height]T)(values), (*[Height]int32)(index)
			s0, s1, s2, s3 = s0+a[0]*x[j[0]], s1+a[1]*x[j[1]], s2+a[2]*x[j[2]], s3+a[3]*x[j[3]]
			s4, s5, s6, s7 = s4+a[4]*x[j[4]], s5+a[5]*x[j[5]], s6+a[6]*x[j[6]], s7+a[7]*x[j[7]]
			values, index = values[Height:], index[Height:]
		}
		var b [Height]T
		if base != nil {
			b = [Height]T(base[row:])
		}
		*(*[Height]T)(dst[row:]) = [Height]T{
			b[0] + sign*s0, b[1] + sign*s1, b[2] + sign*s2, b[3] + sign*s3,
			b[4] + sign*s4, b[5] + sign*s5, b[6] + sign*s6, b[7] + sign*s7,
		}
	}
}

// addProductGo sets dst to base + weight·x·y, entry by entry.
func addProductGo(dst, base []float32, weight float32, x, y []float32) {
	for i := range dst {
		dst[i] = base[i] + weight*x[i]*y[i]
	}
}

func convert[To, From float32 | float64](dst []To, x []From) {
	for i, value := range x {
		dst[i] = To(value)
	}
}

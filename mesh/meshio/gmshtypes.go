package meshio

// A shape is a family of Gmsh element types.
type shape struct {
	plural  string
	dim     int
	simplex bool
	nodes   map[int64]int // by element type; the corners come first
}

var shapes = []shape{
	{"points", 0, true, map[int64]int{15: 1}},
	{"lines", 1, true, map[int64]int{1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11}},
	{"triangles", 2, true, map[int64]int{
		2: 3, 9: 6, 21: 10, 23: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66,
		20: 9, 22: 12, 24: 15, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30,
	}},
	{"tetrahedra", 3, true, map[int64]int{
		4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 71: 84, 72: 120, 73: 165, 74: 220, 75: 286,
		137: 16, 32: 22, 33: 28, 79: 34, 80: 40, 81: 46, 82: 52, 83: 58,
	}},
	{"quadrilaterals", 2, false, map[int64]int{3: 4, 10: 9, 36: 16, 37: 25, 38: 36, 16: 8, 39: 12, 40: 16, 41: 20}},
	{"hexahedra", 3, false, map[int64]int{5: 8, 12: 27, 92: 64, 93: 125, 17: 20}},
	{"prisms", 3, false, map[int64]int{6: 6, 13: 18, 90: 40, 91: 75, 18: 15}},
	{"pyramids", 3, false, map[int64]int{7: 5, 14: 14, 118: 30, 119: 55, 19: 13}},
}

// An elementType is a shape of one order.
type elementType struct {
	*shape
	nodes int
}

var elementTypes = func() map[int64]elementType {
	types := map[int64]elementType{}
	for i := range shapes {
		for code, nodes := range shapes[i].nodes {
			types[code] = elementType{&shapes[i], nodes}
		}
	}
	return types
}()

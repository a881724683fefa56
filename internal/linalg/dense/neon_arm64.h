// Vector instructions that Go's assembler lacks. They take register numbers, the result first.

#define FADD_2D(d, n, m)  WORD $(0x4e60d400 | (m)<<16 | (n)<<5 | (d))
#define FADDP_2D(d, n, m) WORD $(0x6e60d400 | (m)<<16 | (n)<<5 | (d))
#define FMUL_4S(d, n, m)  WORD $(0x6e20dc00 | (m)<<16 | (n)<<5 | (d))

// d −= n · (one lane of m)
#define FMLS_LANE(d, n, m, lane) WORD $(0x4fc05000 | (lane)<<11 | (m)<<16 | (n)<<5 | (d))

// Between two doubles, and the low or the high two of four singles.
#define WIDEN_LOW(d, n)   WORD $(0x0e617800 | (n)<<5 | (d))
#define WIDEN_HIGH(d, n)  WORD $(0x4e617800 | (n)<<5 | (d))
#define NARROW_LOW(d, n)  WORD $(0x0e616800 | (n)<<5 | (d))
#define NARROW_HIGH(d, n) WORD $(0x4e616800 | (n)<<5 | (d))

// This one takes register names.
#define ZERO4(a, b, c, d) VMOVI $0, a.B16; VMOVI $0, b.B16; VMOVI $0, c.B16; VMOVI $0, d.B16

//go:build !linux

package dense

import "math"

func adviseHugePages([]float64) {}

// MachineMemory returns +Inf, for not known.
func MachineMemory() float64 { return math.Inf(1) }

//go:build !linux

package memory

import "unsafe"

// AdviseHugePages does nothing on this system.
func AdviseHugePages(unsafe.Pointer, int) {}

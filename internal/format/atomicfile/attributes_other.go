//go:build unix && !linux

package atomicfile

// copyAttributes does nothing, since package syscall reaches extended attributes on Linux only.
func copyAttributes(_, _ string) bool { return true }

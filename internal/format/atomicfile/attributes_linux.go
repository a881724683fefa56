package atomicfile

import (
	"strings"
	"syscall"
)

// copyAttributes copies the user's extended attributes and the access control
// list, and reports whether none was lost.
func copyAttributes(to, from string) bool {
	const largest = 1 << 16 // of a list of names, and of a value
	buffer := make([]byte, largest)
	n, err := syscall.Listxattr(from, buffer)
	if err != nil {
		return true // the file system has none
	}
	for name := range strings.SplitSeq(string(buffer[:n]), "\x00") {
		if !strings.HasPrefix(name, "user.") && name != "system.posix_acl_access" {
			continue
		}
		size, err := syscall.Getxattr(from, name, buffer)
		if err != nil || syscall.Setxattr(to, name, buffer[:size], 0) != nil {
			return false
		}
	}
	return true
}

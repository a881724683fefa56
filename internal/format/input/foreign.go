package input

import (
	"encoding/hex"
	"regexp"
	"strings"
)

const (
	viaFiji    = "open it in Fiji, and save it as TIFF"
	viaFFmpeg  = "save its frames as numbered images, as with ffmpeg -i FILE frames/%05d.png"
	asMATTable = "a MAT-file: read it as an array or a mesh, or export a table with writetable"
	asPicture  = " picture: read it as an array"
)

// foreign lists the first bytes of files that users pass by mistake, or that no reader here takes.
var foreign = []struct {
	start  *regexp.Regexp
	advice string
}{
	{magic("PK\x03\x04"), "a zip archive, such as .xlsx or .npz: save the sheet as CSV, or read the .npz as an array"},
	{magic("\xd0\xcf\x11\xe0"), "an OLE compound file, such as an Excel workbook or a microscope's ZVI or OIB: save a sheet as CSV, or open an image in Fiji and save it as TIFF"},
	{magic("\x1f\x8b"), "compressed with gzip: unpack it first"},
	{magic("MATLAB 5.0 MAT", "MATLAB 7.3 MAT"), asMATTable},
	{magic("\x89HDF"), "an HDF5 file: export each array as CSV or .npy"},
	{magic("\x89PNG"), "a PNG" + asPicture},
	{magic("\xff\xd8\xff"), "a JPEG" + asPicture},
	{magic("II*\x00", "MM\x00*", "II+\x00", "MM\x00+"), "a TIFF" + asPicture},
	{magic("ZISRAW"), "a Zeiss CZI image: " + viaFiji},
	{magic("p\x00\x00\x00????*"), "a Leica LIF image: " + viaFiji},
	{magic("\xda\xce\xbe\x0a"), "a Nikon ND2 image: " + viaFiji},
	{magic("\x00\x00\x00\x0cjP  "), "a JPEG 2000 image, or an old Nikon ND2: " + viaFiji},
	{magic("OLYMPUSRAW"), "an Olympus OIR image: " + viaFiji},
	{magic("BM????\x00\x00\x00\x00"), "a BMP image: save it as PNG or TIFF"},
	{magic("GIF87a", "GIF89a"), "a GIF image: save it as PNG, or its frames as a TIFF stack"},
	{magic("RIFF????WEBP"), "a WebP image: save it as PNG or TIFF"},
	{magic("????ftyphei", "????ftypmif", "????ftypavi"), "a HEIF or AVIF image: save it as PNG or TIFF"},
	{magic("RIFF????AVI"), "an AVI video: " + viaFFmpeg},
	{magic("\x00???ftyp", "\x00???moov", "????mdat\x00", "\x00???mdat", "\x00???wide"), "an MP4 or QuickTime (MOV) video: " + viaFFmpeg},
	{magic("\x1a\x45\xdf\xa3"), "a Matroska (MKV) or WebM video: " + viaFFmpeg},
	{magic("\x00\x00\x01\xba", "\x00\x00\x01\xb3", "\x30\x26\xb2\x75", "FLV\x01", "OggS\x00"), "an MPEG, WMV or other video: " + viaFFmpeg},
	{magic("TDSm"), "a LabVIEW TDMS log: export it as .lvm or CSV"},
	{magic("\x00\x00\x00\x00"), "binary data of no known format"},
}

// magic matches the hexadecimal form of any of the starts, in which ? is any byte.
func magic(starts ...string) *regexp.Regexp {
	var patterns []string
	for _, start := range starts {
		parts := strings.Split(start, "?")
		for i, part := range parts {
			parts[i] = hex.EncodeToString([]byte(part))
		}
		patterns = append(patterns, strings.Join(parts, ".."))
	}
	return regexp.MustCompile("^(?:" + strings.Join(patterns, "|") + ")")
}

var vtkStart = regexp.MustCompile(`^\x{feff}?\s*(?:(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)?<VTKFile|# vtk DataFile)`)

// foreignFormat names the format of a file that starts so, and the way out. It returns "" for any other.
func foreignFormat(head string) string {
	if vtkStart.MatchString(head) {
		return "a VTK or VTU file: save its values as CSV with ParaView, or convert its mesh with meshio convert -o gmsh22 FILE NEW.msh"
	}
	start := hex.EncodeToString([]byte(head))
	for _, f := range foreign {
		if f.start.MatchString(start) {
			return f.advice
		}
	}
	return ""
}

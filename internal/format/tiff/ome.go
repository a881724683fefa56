package tiff

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
)

// An omeDocument is what OME-XML says about the pages, as Bio-Formats and Micro-Manager write it.
type omeDocument struct {
	UUID   string      `xml:"UUID,attr"`
	Images []omePixels `xml:"Image>Pixels"`
}

type omePixels struct {
	Order string   `xml:"DimensionOrder,attr"` // such as XYCZT, the fastest first
	SizeT int      `xml:"SizeT,attr"`
	SizeZ int      `xml:"SizeZ,attr"`
	SizeC int      `xml:"SizeC,attr"`
	Runs  []omeRun `xml:"TiffData"`
}

// An omeRun assigns consecutive pages to consecutive planes.
type omeRun struct {
	Page  *int   `xml:"IFD,attr"`
	Count *int   `xml:"PlaneCount,attr"`
	T     int    `xml:"FirstT,attr"`
	Z     int    `xml:"FirstZ,attr"`
	C     int    `xml:"FirstC,attr"`
	File  string `xml:"UUID"`
}

// A plane is an index of time, depth and channel.
type plane [3]int

const planeAxes = "TZC"

func parseOME(text string) (document omeDocument, ok bool) {
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(text, "?")))
	decoder.Strict = false
	// Only ASCII is read, so the encoding does not matter.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	err := decoder.Decode(&document)
	return document, err == nil && document.Images != nil
}

// stacks returns the images that have pages in this file. A data set may go on in other files.
func (d omeDocument) stacks(pages []page) ([]stack, error) {
	var stacks []stack
	unassigned, file := len(pages), d.ownFile()
	for _, image := range d.Images {
		planes, err := image.planes(pages, file, &unassigned)
		if err != nil {
			return nil, err
		}
		if len(planes) == 0 {
			continue
		}
		s, err := stackOf(planes, image.isWhollyIn(file))
		if err != nil {
			return nil, err
		}
		stacks = append(stacks, s)
	}
	if unassigned == len(pages) || len(stacks) == 1 && unassigned > 0 {
		return nil, fmt.Errorf("the OME description leaves out %d of the TIFF file's %d images: save the stack again with ImageJ", unassigned, len(pages))
	}
	return stacks, nil
}

// ownFile returns the identifier of this file. Micro-Manager gives it only in the
// runs, so a file that they all name is taken to be this one.
func (d omeDocument) ownFile() string {
	only := ""
	for _, image := range d.Images {
		for _, run := range image.Runs {
			if only != "" && run.File != only {
				return d.UUID
			}
			only = run.File
		}
	}
	return only
}

// namesOwnFile reports whether some run lies in this file.
func (d omeDocument) namesOwnFile() bool {
	file := d.ownFile()
	isOwn := func(run omeRun) bool { return run.File == "" || run.File == file }
	return slices.ContainsFunc(d.Images, func(image omePixels) bool { return slices.ContainsFunc(image.Runs, isOwn) })
}

func (image omePixels) planes(pages []page, file string, unassigned *int) (map[plane]page, error) {
	runs := image.Runs
	if runs == nil {
		runs = []omeRun{{}}
	}
	planes := map[plane]page{}
	for _, run := range runs {
		if run.File != "" && run.File != file {
			continue
		}
		first, count := 0, len(pages)
		if run.Page != nil {
			first, count = *run.Page, 1
		}
		if run.Count != nil {
			count = *run.Count
		}
		if first < 0 || count < 0 || count > len(pages)-first || count > *unassigned {
			return nil, fmt.Errorf("%w: its OME description has more than its %d images", errDamaged, len(pages))
		}
		*unassigned -= count
		at := plane{run.T, run.Z, run.C}
		for _, p := range pages[first : first+count] {
			if _, taken := planes[at]; taken {
				return nil, fmt.Errorf("%w: its OME description has fewer planes than it has images", errDamaged)
			}
			planes[at] = p
			at = image.next(at, p.samples)
		}
	}
	return planes, nil
}

// next returns the plane that follows in the image's order. SizeC counts a pixel's samples too.
func (image omePixels) next(at plane, samples int) plane {
	sizes := plane{image.SizeT, image.SizeZ, image.SizeC / samples}
	for _, name := range image.Order {
		if axis := strings.IndexRune(planeAxes, name); axis >= 0 {
			if at[axis]++; at[axis] < sizes[axis] {
				break
			}
			at[axis] = 0
		}
	}
	return at
}

func (image omePixels) isWhollyIn(file string) bool {
	return !slices.ContainsFunc(image.Runs, func(run omeRun) bool { return run.File != "" && run.File != file })
}

// stackOf sorts the planes, which must hold every combination of their times, depths and channels.
// Times and depths that the camera dropped keep their places, so that the later ones do too.
func stackOf(planes map[plane]page, isWhole bool) (stack, error) {
	var indices [len(planeAxes)][]int
	for axis := range indices {
		for at := range planes {
			indices[axis] = append(indices[axis], at[axis])
		}
		slices.Sort(indices[axis])
		indices[axis] = slices.Compact(indices[axis])
	}
	times, depths, channels := indices[0], indices[1], indices[2]
	if product([]int{len(times), len(depths), len(channels)}) != len(planes) {
		return stack{}, fmt.Errorf("the OME-TIFF file has %d images for %d times, %d depths and %d channels, so some are missing: save a complete stack with ImageJ",
			len(planes), len(times), len(depths), len(channels))
	}
	firstTime := times[0]
	if isWhole && len(times) > 1 {
		firstTime = min(firstTime, 0)
	}
	s := stack{axes: []int{times[len(times)-1] - firstTime + 1, depths[len(depths)-1] - depths[0] + 1}, channels: len(channels)}
	if count := product([]int{s.axes[0], s.axes[1], s.channels}); count == 0 || count > max(maxFrames, len(planes)) {
		return stack{}, fmt.Errorf("%w: its OME description has %d images spread over %v times and depths", errDamaged, len(planes), s.axes)
	}
	for t := range s.axes[0] {
		for z := range s.axes[1] {
			for _, c := range channels {
				s.pages = append(s.pages, planes[plane{firstTime + t, depths[0] + z, c}])
			}
		}
	}
	return s, nil
}

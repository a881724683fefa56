package tiff

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// arrange sorts pages into stacks. TIFF itself knows only a list of pages, so
// each program has its own way to say which are times, depths and channels.
func arrange(pages []page, channel string) ([]stack, error) {
	first := pages[0]
	imageJText := first.description("ImageJ=", "SCIFIO=")
	// Micro-Manager writes both, but its OME-XML may not say which of several files this is.
	if document, ok := parseOME(first.description("<?xml", "<OME", "<!--")); ok && (imageJText == "" || document.namesOwnFile()) {
		return document.stacks(pages)
	}
	if imageJText != "" {
		return imageJ(pages, imageJText)
	}
	switch {
	case first.has(tagLSM):
		return lsm(pages)
	case first.has(tagFluoView):
		return fluoView(pages)
	case first.has(tagMetaMorphPlanes) && len(pages) == 1:
		return contiguous(first, []int{first.field(tagMetaMorphPlanes).count}, 1)
	}
	if channels := scanImageChannels(first); channels > 1 {
		return hyperstack(pages, []int{max(len(pages)/channels, 1)}, channels)
	}
	return tifffile(pages, channel)
}

// description returns the description that starts with one of the prefixes, if there is one.
func (d directory) description(prefixes ...string) string {
	for _, f := range d.fields(tagDescription) {
		text := strings.Trim(f.data(), "\x00 \r\n\ufeff")
		if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) }) {
			return text
		}
	}
	return ""
}

// byFormat makes a stack of the pages of each size and type.
func byFormat(pages []page) []stack {
	var stacks []stack
	index := map[format]int{}
	for _, p := range pages {
		if _, ok := index[p.format]; !ok {
			index[p.format] = len(stacks)
			stacks = append(stacks, stack{axes: []int{0}, channels: 1})
		}
		s := &stacks[index[p.format]]
		s.pages = append(s.pages, p)
		s.axes[0]++
	}
	return stacks
}

// product returns 0 if the lengths are not those of an array.
func product(lengths []int) int {
	count, _ := ndarray.Count(lengths...)
	return count
}

// hyperstack takes pages in which the channels run fastest.
func hyperstack(pages []page, axes []int, channels int) ([]stack, error) {
	if product(append([]int{channels}, axes...)) != len(pages) {
		return nil, fmt.Errorf("%w: its description has %v frames of %d channels, but there are %d images", errDamaged, axes, channels, len(pages))
	}
	return []stack{{pages, axes, channels}}, nil
}

// contiguous takes frames that follow the first one's data, with no directories of their own.
func contiguous(first page, axes []int, channels int) ([]stack, error) {
	count, err := ndarray.Count(append([]int{channels}, axes...)...)
	if err != nil {
		return nil, err
	}
	if count == 1 {
		return hyperstack([]page{first}, axes, channels)
	}
	size := first.height * first.rowSize() * first.samples / first.interleaved()
	room, isExact := first.roomForFrames(size)
	if isPacked := first.compression() != uncompressed || first.tiled; isPacked || room == 1 && isExact {
		return hyperstack([]page{first}, nil, 1) // one frame that has kept the description of its stack
	}
	if count > room {
		return nil, fmt.Errorf("%w: its description has %d images, but it holds fewer; if it was cut from a stack, save it without the description",
			errDamaged, count)
	}
	if count > maxFrames {
		return nil, fmt.Errorf("the TIFF file has %d images, over the limit of %d", count, maxFrames)
	}
	pages := make([]page, count)
	for i := range pages {
		pages[i] = first
		pages[i].shift = i * size
	}
	return hyperstack(pages, axes, channels)
}

// roomForFrames returns how many frames of a size fit from the page's data on, and whether
// they end where the directory begins or the file ends, which a truncated file's do not.
func (p page) roomForFrames(size int) (count int, isExact bool) {
	const padding = 16
	start, end := p.offsets.at(0), p.length
	for _, offset := range []int{p.directory.offset, p.field(tagDescription).offset} {
		if offset > start {
			end = min(end, offset)
		}
	}
	count, over := (end-start)/size, (end-start)%size
	rest, _ := p.bytes(end-over, min(over, padding))
	return count, end < p.length || over < padding && strings.Trim(rest, "\x00") == ""
}

// maxFrames bounds the pages that a description can call for, since each costs memory however small it is.
const maxFrames = 1 << 20

// imageJ reads lines such as "frames=4". Channels run fastest, then slices, then frames.
func imageJ(pages []page, description string) ([]stack, error) {
	lengths := map[string]int{"images": 0, "frames": 1, "slices": 1, "channels": 1}
	for line := range strings.Lines(description) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		if n, err := strconv.Atoi(value); err == nil && n > 0 {
			lengths[key] = n
		}
	}
	axes, channels := []int{lengths["frames"], lengths["slices"]}, lengths["channels"]
	images := lengths["images"]
	if samples := pages[0].samples; samples > 1 && samples == channels && product(axes) == len(pages) {
		channels, images = 1, len(pages) // Bio-Formats counts a pixel's samples as channels
	}
	// Given a bare stack, tifffile calls its frames channels. A microscope's are fewer, or shown in colour.
	const mostChannels = 4
	if channels > mostChannels && product(axes) == 1 && !strings.Contains(description, "mode=co") {
		axes[0], channels = channels, 1
	}
	if strings.Contains(description, "order=zct") { // from Micro-Manager
		pages = interleave(pages, channels, lengths["slices"])
	}
	isPlain := channels == 1 && slices.Contains(axes, 1)
	switch {
	case isPlain && len(pages) > 1: // also if pages were added or removed under the old description
		return byFormat(pages), nil
	case isPlain:
		return contiguous(pages[0], []int{max(images, product(axes))}, 1)
	case len(pages) == 1:
		return contiguous(pages[0], axes, channels)
	}
	return hyperstack(pages, axes, channels)
}

// lsm reads Zeiss's header, whose int32 are a signature, its size, and the
// lengths of x, y, z, the channels and time. Channels are the samples of a pixel.
func lsm(pages []page) ([]stack, error) {
	const depthAt, timeAt = 16, 24
	header, number := pages[0].field(tagLSM).data(), pages[0].number
	if len(header) < timeAt+4 {
		return nil, errDamaged
	}
	axes := []int{number(header[timeAt : timeAt+4]), number(header[depthAt : depthAt+4])}
	count := product(axes)
	if count == 0 || len(pages)%count != 0 {
		if slices.Contains(axes, 1) { // a line scan, or a run that was stopped early
			return byFormat(pages), nil
		}
		return hyperstack(pages, axes, 1)
	}
	var stacks []stack // one for each position of the stage
	for position := range slices.Chunk(pages, count) {
		stacks = append(stacks, stack{position, axes, 1})
	}
	return stacks, nil
}

// fluoView reads Olympus's header, which lists the name and the length of ten axes, the fastest first.
func fluoView(pages []page) ([]stack, error) {
	const listAt, listed, itemSize, nameSize = 284, 10, 100, 16
	header, number := pages[0].field(tagFluoView).data(), pages[0].number
	if len(header) < listAt+listed*itemSize {
		return nil, errDamaged
	}
	var axes []int
	channels, pagesPerChannel := 1, 1
	for i := 2; i < listed; i++ { // after x and y
		item := header[listAt+i*itemSize:]
		name, _, _ := strings.Cut(item[:nameSize], "\x00")
		length := max(number(item[nameSize:nameSize+4]), 1)
		if strings.EqualFold(name, "Ch") || strings.EqualFold(name, "Wavelength") {
			channels, pagesPerChannel = length, product(axes)
		} else {
			axes = slices.Insert(axes, 0, length)
		}
	}
	return hyperstack(interleave(pages, channels, pagesPerChannel), axes, channels)
}

// interleave makes the channels run fastest, where each has a run of pages before the next one's.
func interleave(pages []page, channels, run int) []page {
	group := product([]int{channels, run})
	if group == 0 || len(pages)%group != 0 {
		return pages // which hyperstack refuses
	}
	sorted := make([]page, 0, len(pages))
	for runs := range slices.Chunk(pages, group) {
		for i := range runs {
			sorted = append(sorted, runs[i%channels*run+i/channels])
		}
	}
	return sorted
}

var savedChannels = regexp.MustCompile(`\.channels?Save = \[([\d;, ]+)\]`)

// scanImageChannels returns how many channels ScanImage interleaved, or 0.
func scanImageChannels(first page) int {
	match := savedChannels.FindStringSubmatch(first.field(tagSoftware).data() + first.field(tagDescription).data())
	if match == nil {
		return 0
	}
	return len(strings.FieldsFunc(match[1], func(r rune) bool { return r < '0' || r > '9' }))
}

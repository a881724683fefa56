package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// logInterval keeps a short run silent, and a long one's log short.
const logInterval = 10 * time.Second

// progress is a spinner on a terminal, and elsewhere a line now and then.
type progress struct {
	log     io.Writer
	logged  time.Time
	spinner *progressbar.ProgressBar
}

func newProgress(stderr io.Writer) *progress {
	p := &progress{log: stderr, logged: time.Now()}
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.spinner = progressbar.NewOptions(-1, progressbar.OptionSetWriter(file), progressbar.OptionSetDescription("reading"), progressbar.OptionClearOnFinish())
	}
	return p
}

func (p *progress) show(text string) {
	if p.spinner != nil {
		p.spinner.Describe(text)
	} else if time.Since(p.logged) > logInterval {
		fmt.Fprintln(p.log, text)
		p.logged = time.Now()
	}
}

func (p *progress) close() {
	if p.spinner != nil {
		p.spinner.Close()
	}
}

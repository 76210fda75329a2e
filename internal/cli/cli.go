// Package cli gives the three programs one command-line manner: results on
// stdout, errors on stderr, status 1 for bad input and 2 for wrong usage.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"reflect"
	"strconv"
	"strings"
	"syscall"
	"unicode"

	"github.com/alecthomas/kong"

	"github.com/eravd/eravd/internal/version"
)

// Exit statuses.
const (
	StatusOK      = 0
	StatusFailure = 1
	StatusUsage   = 2
)

// Streams are a command's standard streams. A command's Run method may take a
// *Streams and a context.Context, which ends on SIGINT or SIGTERM.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// JSON prints v as one line.
func (s *Streams) JSON(v any) error {
	enc := json.NewEncoder(s.Out)
	enc.SetEscapeHTML(false)
	return enc.Encode(v)
}

// UsageError is wrong usage that the parser of flags cannot see.
type UsageError string

func (e UsageError) Error() string { return string(e) }

// Program is a command-line program.
type Program struct {
	Name, Description string
	// Grammar points to a struct with kong's tags.
	Grammar any
}

// commonFlags are those of every program.
type commonFlags struct {
	Man        manFlag        `hidden:""`
	Completion completionFlag `placeholder:"SHELL" help:"Print the completion script for bash, zsh or fish."`
}

// Main runs the program as the process, and exits.
func (p Program) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends a command that does not watch its context.
	context.AfterFunc(ctx, stop)
	os.Exit(p.Run(ctx, os.Args[1:], &Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}

// Run runs the command that args name and returns its exit status.
func (p Program) Run(ctx context.Context, args []string, streams *Streams) int {
	finished := false // by --help and its like
	parser := kong.Must(p.Grammar,
		kong.Name(p.Name), kong.Description(p.Description),
		kong.Vars{"version": p.Name + " " + version.Number},
		kong.Writers(streams.Out, streams.Err),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Exit(func(int) { finished = true }),
		kong.KindMapper(reflect.String, kong.MapperFunc(verbatim)),
		kong.Embed(&commonFlags{}),
		kong.Bind(streams), kong.BindTo(ctx, (*context.Context)(nil)))
	if len(args) > 0 && args[0] == completeWord {
		complete(streams.Out, parser.Model.Node, args[1:])
		return StatusOK
	}
	command, err := parser.Parse(args)
	if finished {
		return StatusOK
	}
	if err != nil {
		err = UsageError(err.Error())
	} else if err = command.Run(); err == nil {
		return StatusOK
	}
	if _, wrongUsage := errors.AsType[UsageError](err); wrongUsage {
		fmt.Fprintf(streams.Err, "%s: %s (see %[1]s --help)\n", p.Name, Printable(err.Error()))
		return StatusUsage
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintf(streams.Err, "%s: %s\n", p.Name, Printable(line))
	}
	return StatusFailure
}

// verbatim takes a string as it is. Kong's own way mends bytes that are not
// UTF-8, and so loses a file with a name in Windows-1251.
func verbatim(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("string")
	if err == nil {
		target.SetString(token.String())
	}
	return err
}

// Printable escapes what a terminal would not show as plain text.
func Printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/tables"
	"github.com/eravd/eravd/internal/lab/tables/csource"
	"github.com/eravd/eravd/internal/wav"
	"github.com/eravd/eravd/pkg/inband"
)

type inbandTablesCommand struct {
	Import tablesImportCommand `cmd:"" help:"Make a tables file from your copy of the TS 26.268 source."`
	Verify tablesVerifyCommand `cmd:"" help:"Settle a tables file's conventions by a recording of real equipment."`
}

const errTablesFlag = cli.UsageError("--tables does not apply to 'inband tables', whose commands name their file themselves")

func readTables(path string) (*inband.Tables, error) {
	return (&inbandCommand{TablesFile: path}).tables()
}

func writeTables(path string, t *inband.Tables) error {
	text, err := t.MarshalText()
	if err != nil {
		return err
	}
	return replaceFile(path, text)
}

// printFindings prints a heading and its findings, if there are any.
func printFindings(out io.Writer, heading string, findings []tables.Finding) {
	if len(findings) == 0 {
		return
	}
	fmt.Fprintln(out, heading)
	for _, f := range findings {
		fmt.Fprintf(out, "  %-19s  %s\n", f.What, cli.Printable(f.Detail))
	}
	fmt.Fprintln(out)
}

type tablesImportCommand struct {
	Source string `arg:"" name:"src" help:"A folder, a C file or a zip, which may hold further zips."`
	Output string `short:"o" required:"" placeholder:"F" help:"The tables file to write."`
}

func (c *tablesImportCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	if parent.TablesFile != "" {
		return errTablesFlag
	}
	if info, err := os.Stat(c.Output); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if old, err := readTables(c.Output); err != nil || old.Status() == inband.Verified {
			return fmt.Errorf("%s: exists, and holds verified tables or something else; remove it or choose another name", c.Output)
		}
	}
	files, err := csource.Load(ctx, c.Source)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return fmt.Errorf("%s: holds no C source; TS 26.268 has it in a zip beside the document", c.Source)
	}
	arrays, err := csource.Scan(ctx, files)
	if err != nil {
		return err
	}
	imported, report, err := tables.Import(filepath.Base(c.Source), arrays)
	fmt.Fprintf(streams.Out, "Source files read: %d\n\n", len(files))
	printFindings(streams.Out, "Taken", report.Taken)
	if err != nil {
		return errors.Join(err, fmt.Errorf("%s is not written: a unit would trust it, and mute the cabin for a signal that nobody can read", c.Output))
	}
	printFindings(streams.Out, "Different from the built-in constants", report.Differs)
	printFindings(streams.Out, "Not taken", report.Missing)
	printFindings(streams.Out, "Open until verified", report.Open)
	if err := writeTables(c.Output, imported); err != nil {
		return err
	}
	_, err = fmt.Fprintf(streams.Out, "Wrote %s, status %s. Next: eravlab inband tables verify %[1]s RECORDING\n", cli.Printable(c.Output), imported.Status())
	return err
}

type tablesVerifyCommand struct {
	File      string         `arg:"" help:"The tables file. It is changed only on success."`
	Recording string         `arg:"" help:"A call of a real vehicle unit: WAV, or raw mono S16LE at 8 kHz; - is stdin."`
	CRC       []crcGenerator `name:"crc" placeholder:"HEX" help:"Also try this CRC generator, with bit i for the term of degree i."`
	HLACK     *inband.HLACK  `name:"hlack" placeholder:"N" help:"The HL-ACK value that the PSAP is known to have sent. 2 settles the order of its bits."`
	Limit     time.Duration  `default:"2m" help:"Give up the search of a noisy recording after this long."`
}

type crcGenerator uint32

func (g *crcGenerator) UnmarshalText(text []byte) error {
	const highestTerm = 1 << 28 // often left out
	value, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(string(text)), "0x"), 16, 32)
	if *g = crcGenerator(value | highestTerm); err != nil || !tables.IsGenerator(uint32(*g)) {
		return fmt.Errorf("is %q; must be an odd number of up to 29 bits in hex, such as 1587C919", text)
	}
	return nil
}

func (c *tablesVerifyCommand) Validate() error {
	if c.HLACK != nil && *c.HLACK > inband.MaxHLACK {
		return fmt.Errorf("--hlack is %d; must be from 0 to %d", *c.HLACK, inband.MaxHLACK)
	}
	if c.Limit < 0 {
		return fmt.Errorf("--limit is %s; must not be negative", c.Limit)
	}
	return nil
}

func (c *tablesVerifyCommand) Run(ctx context.Context, parent *inbandCommand, streams *cli.Streams) error {
	if parent.TablesFile != "" {
		return errTablesFlag
	}
	imported, err := readTables(c.File)
	if err != nil {
		return err
	}
	sound, err := readRecording(ctx, c.Recording, streams, wav.ReadOrRaw)
	if err != nil {
		return err
	}
	job := tables.Verification{
		Tables: imported, Name: filepath.Base(recordingName(c.Recording)), Channels: sound.Levelled(),
		HLACK: c.HLACK, Limit: c.Limit, Progress: searchProgress(streams.Err),
	}
	for _, g := range c.CRC {
		job.Generators = append(job.Generators, uint32(g))
	}
	verified, report, err := tables.Verify(ctx, job)
	printFindings(streams.Out, fmt.Sprintf("%s: %.2f s, %s", cli.Printable(job.Name), sound.Duration().Seconds(), sound.Format), report.Steps)
	if err != nil {
		return errors.Join(err, fmt.Errorf("%s is unchanged", c.File))
	}
	fmt.Fprintf(streams.Out, "MSD\n  %x\n\n", report.MSD)
	printFindings(streams.Out, "Settled by the recording", report.Settled)
	printFindings(streams.Out, "Not settled", report.Open)
	if err := writeTables(c.File, verified); err != nil {
		return err
	}
	_, err = fmt.Fprintf(streams.Out, "Wrote %s, status %s. That holds only if other equipment than eravd made the recording.\n",
		cli.Printable(c.File), verified.Status())
	return err
}

// searchProgress prints a line every two seconds.
func searchProgress(out io.Writer) func(done, total int) {
	last := time.Now()
	return func(done, total int) {
		if time.Since(last) >= 2*time.Second {
			last = time.Now()
			fmt.Fprintf(out, "eravlab: searching: %d of %d combinations\n", done, total)
		}
	}
}

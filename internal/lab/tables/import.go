// Package tables leads from an integrator's copy of TS 26.268 to a tables file
// for the in-band modem: [Import] finds the tables in its C source, and [Verify]
// settles the conventions around them by a recording of real equipment.
package tables

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/lab/tables/csource"
	"github.com/eravd/eravd/pkg/inband"
)

// The sizes that TS 26.267 5.1 fixes.
const (
	dataBits  = 8 * inband.MSDSize
	crcBits   = 28
	blockBits = dataBits + crcBits
	tailBits  = 3
	codedBits = 3*blockBits + 4*tailBits
	rvCount   = 8
	rvBits    = 1380
)

// Finding is one line of a report.
type Finding struct{ What, Detail string }

// ImportReport says what an import made of the source.
type ImportReport struct {
	// Taken says where each thing came from, Differs how it departs from the
	// built-in constants.
	Taken, Differs []Finding
	// Missing is what was not found or could not be told, Open what only a
	// recording can settle.
	Missing, Open []Finding
}

// importer builds a description, starting from the built-in one.
type importer struct {
	arrays []csource.Array
	d      inband.Description
	report ImportReport
}

// Import recognises the modem's tables among the arrays by their shape. The name
// goes into the file as its source. The report is valid even with an error, which
// comes unless scrambler, interleaver and redundancy versions are all found.
func Import(name string, arrays []csource.Array) (*inband.Tables, ImportReport, error) {
	im := importer{arrays: arrays, d: inband.ProvisionalTables().Description()}
	if err := errors.Join(im.scrambler(), im.interleaver(), im.redundancyVersions()); err != nil {
		return nil, im.report, err
	}
	if err := checkNotPlaceholders(&im.d.Coding); err != nil {
		return nil, im.report, err
	}
	im.d.Status, im.d.Source = inband.Imported, fmt.Sprintf("imported from %.200q", name)
	if _, err := inband.NewTables(im.d); err != nil {
		return nil, im.report, err
	}
	im.crcGenerator()
	im.syncFrames()
	im.symbols()
	im.codewords()
	im.open("bit order", "within a byte of the MSD, and within a symbol")
	im.open("turbo code", "its polynomials, and the order of parity and tails in the coded block")
	im.open("messages", "code and sign of the push; sign and bit order of HL-ACK; places of the codewords")
	im.report.Missing = append(im.report.Missing, Finding{"layout and counts", "have no shape to be known by; built-in values kept"})
	t, err := inband.NewTables(im.d)
	return t, im.report, err
}

// checkNotPlaceholders keeps the built-in tables from passing for the standard's.
// The interleaver may be right by chance, as it follows a published pattern.
func checkNotPlaceholders(c *inband.Coding) error {
	builtIn := inband.ProvisionalTables().Description().Coding
	if slices.Equal(c.Scrambler, builtIn.Scrambler) || equalRows(c.RVs, builtIn.RVs) {
		return errors.New("these are eravd's own placeholder tables, not those of TS 26.268; no real PSAP can read them")
	}
	return nil
}

func equalRows[T comparable](a, b [][]T) bool { return slices.EqualFunc(a, b, slices.Equal) }

func (im *importer) open(what, detail string) {
	im.report.Open = append(im.report.Open, Finding{what, detail})
}

// candidate is a reading of an array as one of the modem's tables.
type candidate[T any] struct {
	value T
	where string
	// doubt is what the reading had to assume.
	doubt string
}

// maxCandidates is enough to say that there are several.
const maxCandidates = 12

// find returns the different readings that the arrays allow, in order.
func find[T any](arrays []csource.Array, read func(a *csource.Array) (candidate[T], bool), same func(a, b T) bool) (found []candidate[T]) {
	for i := 0; i < len(arrays) && len(found) < maxCandidates; i++ {
		c, ok := read(&arrays[i])
		if ok && !slices.ContainsFunc(found, func(f candidate[T]) bool { return same(f.value, c.value) }) {
			c.where = strings.TrimSuffix(arrays[i].Where()+", "+c.where, ", ")
			found = append(found, c)
		}
	}
	return found
}

func places[T any](found []candidate[T]) string {
	var all []string
	for _, c := range found {
		all = append(all, c.where)
	}
	return strings.Join(all, "; ")
}

// require takes the only candidate for a table that the modem cannot do without.
func require[T any](im *importer, what, shape string, found []candidate[T], field *T) error {
	switch len(found) {
	case 0:
		return fmt.Errorf("no %s: the source has no %s", what, shape)
	case 1:
		*field = found[0].value
		im.report.Taken = append(im.report.Taken, Finding{what, found[0].where})
		if found[0].doubt != "" {
			im.open(what, found[0].doubt)
		}
		return nil
	}
	return fmt.Errorf("cannot tell which is the %s: %s; import a copy that has only one", what, places(found))
}

// option is a constant that has a built-in value to fall back on.
type option[T any] struct {
	what  string
	field *T
	same  func(a, b T) bool
	// differ says how a value departs from the built-in one.
	differ func(found, builtIn T) string
}

// offer takes the candidate that confirms the built-in value, or else the only
// one, provided that the modem can work with it.
func (o option[T]) offer(im *importer, found []candidate[T]) {
	builtIn := *o.field
	missing := func(why string) {
		im.report.Missing = append(im.report.Missing, Finding{o.what, why + "; built-in value kept"})
	}
	if i := slices.IndexFunc(found, func(c candidate[T]) bool { return o.same(c.value, builtIn) }); i >= 0 {
		im.report.Taken = append(im.report.Taken, Finding{o.what, found[i].where + " (as built in)"})
		return
	}
	if len(found) == 0 {
		missing("not found")
		return
	}
	if len(found) > 1 {
		missing("could be any of " + places(found))
		return
	}
	*o.field = found[0].value
	if _, err := inband.NewTables(im.d); err != nil {
		*o.field = builtIn
		missing(fmt.Sprintf("%s does not fit (%v)", found[0].where, err))
		return
	}
	im.report.Taken = append(im.report.Taken, Finding{o.what, found[0].where})
	im.report.Differs = append(im.report.Differs, Finding{o.what, o.differ(found[0].value, builtIn)})
}

func equal[T comparable](a, b T) bool { return a == b }

func differValues[T any](found, builtIn T) string {
	return strings.ToLower(strings.NewReplacer("{", "", "}", "", ":", " ").Replace(fmt.Sprintf("%+v, built in %+v", found, builtIn)))
}

func differLists[T comparable](found, builtIn []T) string {
	count, first := 0, 0
	for i := range min(len(found), len(builtIn)) {
		if found[i] != builtIn[i] {
			if count++; count == 1 {
				first = i
			}
		}
	}
	return fmt.Sprintf("%d of %d values; the first at %d is %s", count, len(found), first, differValues(found[first], builtIn[first]))
}

func differRows[T comparable](found, builtIn [][]T) string {
	return differLists(slices.Concat(found...), slices.Concat(builtIn...))
}

func within(values []int64, low, high int64) bool {
	return slices.Min(values) >= low && slices.Max(values) <= high
}

// convert adds an offset to each value. To int16 it wraps, as a cast in C does.
func convert[T int | int16](values []int64, offset int64) []T {
	out := make([]T, len(values))
	for i, v := range values {
		out[i] = T(v + offset)
	}
	return out
}

// rowsOf returns an array as count rows, whether it is flat, has those rows, or
// has them as its columns.
func rowsOf(a *csource.Array, count, length int) ([][]int64, bool) {
	if len(a.Values) != count*length {
		return nil, false
	}
	if len(a.Dims) == 1 || a.Dims[0] == count {
		return slices.Collect(slices.Chunk(a.Values, length)), true
	}
	rows := make([][]int64, count)
	for i, v := range a.Values {
		rows[i%count] = append(rows[i%count], v)
	}
	return rows, a.Dims[0] == length
}

func convertRows[T int | int16](rows [][]int64, offset int64) (out [][]T) {
	for _, row := range rows {
		out = append(out, convert[T](row, offset))
	}
	return out
}

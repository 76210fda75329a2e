package main

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/pkg/egts"
	"github.com/eravd/eravd/pkg/msd"
)

// egtsFields lists values once, in order, both for people and for JSON. Where a
// code has a name, people get the name and JSON gets the number.
type egtsFields []egtsField

type egtsField struct {
	key   string
	value any
}

func (f *egtsFields) add(key string, value any) {
	switch v := value.(type) {
	case egts.Text:
		value = v.String()
	case egts.Version:
		value = v.String()
	case []byte:
		value = hexBytes(hex.EncodeToString(v))
	case egts.Time:
		value = nil
		if t, ok := v.Time(); ok {
			value = t
		}
	}
	*f = append(*f, egtsField{key, value})
}

type hexBytes string

func addOptional[T any](f *egtsFields, key string, field egts.Optional[T]) {
	if field.Present {
		f.add(key, field.Value)
	}
}

func (f egtsFields) MarshalJSON() ([]byte, error) {
	members := make([]string, len(f))
	for i, field := range f {
		value, err := json.Marshal(field.value)
		if err != nil {
			return nil, err
		}
		members[i] = fmt.Sprintf("%q:%s", field.key, value)
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

func egtsPacketJSON(p *egts.Packet) egtsFields {
	records := []egtsFields{}
	for _, r := range p.Records {
		types, contents := []int{}, []egtsFields{}
		for _, s := range r.Subrecords {
			types, contents = append(types, int(egts.TypeOf(s))), append(contents, egtsSubrecordFields(s))
		}
		record := egtsRecordFields(r)
		record.add("subrecords", types)
		record.add("contents", contents)
		records = append(records, record)
	}
	packet := egtsPacketFields(p)
	packet.add("records", records)
	return packet
}

func printEGTSPacket(w io.Writer, p *egts.Packet) {
	egtsPacketFields(p).print(w, "", "Packet")
	for _, r := range p.Records {
		egtsRecordFields(r).print(w, "  ", "Record")
		for _, s := range r.Subrecords {
			t := egts.TypeOf(s)
			title := fmt.Sprintf("Subrecord %d", t)
			if name := t.Name(r.Service); name != strconv.Itoa(int(t)) {
				title += ", " + name
			}
			egtsSubrecordFields(s).print(w, "    ", title)
		}
	}
}

func (f egtsFields) print(w io.Writer, indent, title string) {
	fmt.Fprintln(w, indent+title)
	indent += "  "
	for _, field := range f {
		switch v := field.value.(type) {
		case []egtsFields:
			fmt.Fprintf(w, "%s%s: %d\n", indent, field.label(), len(v))
			for _, row := range v {
				fmt.Fprintf(w, "%s  %s\n", indent, row)
			}
		case msd.Message:
			fmt.Fprintf(w, "%s%s:\n", indent, field.label())
			for line := range strings.Lines(msdview.Text(v)) {
				fmt.Fprint(w, indent+"  "+line)
			}
		default:
			fmt.Fprintf(w, "%s%s: %s\n", indent, field.label(), field.text())
		}
	}
}

// String puts the fields on one line.
func (f egtsFields) String() string {
	pairs := make([]string, len(f))
	for i, field := range f {
		pairs[i] = field.label() + " " + field.text()
	}
	return strings.Join(pairs, ", ")
}

func (f egtsField) label() string { return strings.ReplaceAll(f.key, "_", " ") }

func (f egtsField) text() string {
	switch v := f.value.(type) {
	case nil:
		return "unknown"
	case string:
		return strconv.Quote(v)
	case time.Time:
		return v.Format("2006-01-02 15:04:05 UTC")
	}
	if text := cli.Printable(fmt.Sprint(f.value)); text != "" {
		return text
	}
	return "none"
}

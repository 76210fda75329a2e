package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/hextext"
	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/pkg/msd"
)

type msdDecodeCommand struct{ hexArguments }

func (c *msdDecodeCommand) Run(streams *cli.Streams) error {
	wire, err := hextext.Read(streams.In, c.Hex...)
	if err != nil {
		return err
	}
	m, err := msd.Decode(wire)
	if err != nil {
		return err
	}
	if c.JSON {
		return streams.JSON(m)
	}
	_, err = io.WriteString(streams.Out, msdview.Text(m))
	return err
}

type msdEncodeCommand struct {
	File string `arg:"" help:"A JSON file of up to 64 KiB; - is stdin."`
}

const maxMSDFile = 64 << 10

func (c *msdEncodeCommand) Run(streams *cli.Streams) error {
	text, err := textfile.Read(c.File, streams.In, maxMSDFile)
	if err != nil {
		return err
	}
	m, err := parseMSDJSON(text)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	wire, err := m.MarshalBinary()
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if eraOverridden(text, m) {
		fmt.Fprintln(streams.Err, `eravlab: warning: "additional.era" differs from "additional.data", which is what is sent; remove "data" to send "era"`)
	}
	_, err = fmt.Fprintf(streams.Out, "%x\n", wire)
	return err
}

func parseMSDJSON(text []byte) (msd.Message, error) {
	if len(bytes.TrimSpace(text)) == 0 {
		return msd.Message{}, errors.New("is empty; it needs the JSON that 'msd decode --json' prints")
	}
	var m *msd.Message
	err := json.Unmarshal(text, &m)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: not JSON: %w", 1+bytes.Count(text[:syntax.Offset-1], []byte("\n")), err)
	}
	switch {
	case err != nil:
		return msd.Message{}, err
	case m == nil:
		return msd.Message{}, errors.New("is null; it needs a JSON object")
	}
	return *m, nil
}

// eraOverridden spots the slip of editing a decoded message's "era" and leaving
// its "data" in place.
func eraOverridden(text []byte, m msd.Message) bool {
	var given struct{ Additional struct{ ERA any } }
	var fields map[string]any
	if json.Unmarshal(text, &given) != nil || given.Additional.ERA == nil || json.Unmarshal(text, &fields) != nil {
		return false
	}
	for key := range fields {
		if strings.EqualFold(key, "additional") {
			fields[key] = map[string]any{"oid": m.Additional.OID(), "era": given.Additional.ERA}
		}
	}
	withoutData, _ := json.Marshal(fields) // it came from JSON
	meant, err := parseMSDJSON(withoutData)
	meantERA, _ := meant.ERA()
	sentERA, _ := m.ERA()
	return err != nil || meantERA != sentERA
}

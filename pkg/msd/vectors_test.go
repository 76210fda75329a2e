package msd_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/pkg/msd"
)

type vector struct {
	Name, Hex        string
	Valid, Canonical bool
	MSD              json.RawMessage
}

func TestVectors(t *testing.T) {
	for _, v := range testenv.Manifest[vector](t, "msd", "vectors.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			wire := unhex(t, v.Hex)
			m, err := msd.Decode(wire)
			if !v.Valid {
				if _, ok := errors.AsType[*msd.FieldError](err); !ok {
					t.Fatalf("error = %v, want a FieldError", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if got := marshal(t, m); !reflect.DeepEqual(tree(t, got), tree(t, v.MSD)) {
				t.Errorf("decoded\n%s, want\n%s", got, v.MSD)
			}
			if read := fromJSON(t, v.MSD); read != m {
				t.Errorf("JSON reads as\n%+v, want\n%+v", read, m)
			}
			if v.Canonical {
				checkCanonical(t, v, m, wire)
			}
		})
	}
}

func checkCanonical(t *testing.T, v vector, m msd.Message, wire []byte) {
	if got, err := m.MarshalBinary(); !bytes.Equal(got, wire) {
		t.Errorf("encoded %x, %v, want %x", got, err, wire)
	}
	padded := make([]byte, msd.MaxSize)
	copy(padded, wire)
	if got, err := msd.Decode(padded); got != m {
		t.Errorf("padded: %+v, %v", got, err)
	}
	if _, ok := m.ERA(); ok {
		fields := tree(t, v.MSD)
		delete(fields["additional"].(map[string]any), "data")
		if got, err := fromJSON(t, marshal(t, fields)).MarshalBinary(); !bytes.Equal(got, wire) {
			t.Errorf("from era: %x, %v, want %x", got, err, wire)
		}
	}
}

func unhex(tb testing.TB, s string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(s)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func marshal(tb testing.TB, v any) []byte {
	tb.Helper()
	text, err := json.Marshal(v)
	if err != nil {
		tb.Fatal(err)
	}
	return text
}

func tree(tb testing.TB, text []byte) (fields map[string]any) {
	tb.Helper()
	if err := json.Unmarshal(text, &fields); err != nil {
		tb.Fatal(err)
	}
	return fields
}

func fromJSON(tb testing.TB, text []byte) (m msd.Message) {
	tb.Helper()
	if err := json.Unmarshal(text, &m); err != nil {
		tb.Fatal(err)
	}
	return m
}

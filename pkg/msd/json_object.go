package msd

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
)

// An object reads a JSON object strictly, which encoding/json cannot: it tells
// a missing key from a zero, and names the key in every complaint.
type object struct {
	path    string // with a dot at its end, unless empty
	members map[string]json.RawMessage
	known   []string
	err     *error // the first, shared with the enclosing object
}

func (o *object) fail(key, format string, args ...any) {
	if *o.err == nil {
		*o.err = refuse(strings.TrimSuffix(o.path+key, "."), format, args...)
	}
}

// readObject passes the object in raw to read, then refuses any key that read
// did not ask for.
func readObject(path string, raw []byte, read func(*object)) (err error) {
	o := object{path: path, members: map[string]json.RawMessage{}, err: &err}
	keys := o.split(raw)
	if err != nil {
		return err
	}
	read(&o)
	for _, key := range keys {
		if !slices.Contains(o.known, key) {
			err = nil // a misspelt key explains a missing one
			o.fail("", "unknown key %.32q; the keys are %s", key, strings.Join(o.known, ", "))
			break
		}
	}
	return err
}

// split fills members, and returns their keys in order and in lower case.
func (o *object) split(raw []byte) (keys []string) {
	dec := json.NewDecoder(bytes.NewReader(raw))
	if open, _ := dec.Token(); open != json.Delim('{') || !json.Valid(raw) {
		o.fail("", "must be a JSON object")
		return nil
	}
	for dec.More() {
		token, _ := dec.Token() // the text is valid, so this is a key and a value follows
		key := strings.ToLower(token.(string))
		var value json.RawMessage
		_ = dec.Decode(&value)
		if o.members[key] != nil {
			o.fail("", "the key %.32q is given twice", key)
		}
		o.members[key], keys = value, append(keys, key)
	}
	return keys
}

// has reports whether the key is there and not null.
func (o *object) has(key string) bool {
	if !slices.Contains(o.known, key) {
		o.known = append(o.known, key)
	}
	return o.members[key] != nil && string(o.members[key]) != "null"
}

// object reads an optional member that is an object, and reports whether it is there.
func (o *object) object(key string, read func(*object)) bool {
	if !o.has(key) {
		return false
	}
	if err := readObject(o.path+key+".", o.members[key], read); *o.err == nil {
		*o.err = err
	}
	return true
}

// member reads a required member; want describes its type.
func member[T any](o *object, key, want string) (v T) {
	if !o.has(key) {
		o.fail(key, "is required: %s", want)
	} else if json.Unmarshal(o.members[key], &v) != nil {
		o.fail(key, "must be %s", want)
	}
	return v
}

func (o *object) boolean(key string) bool { return member[bool](o, key, "true or false") }

// integer also takes a whole number written as 2.0 or 2e3.
func (o *object) integer(key string, lo, hi int64) int64 {
	want := "a whole number from " + strconv.FormatInt(lo, 10) + " to " + strconv.FormatInt(hi, 10)
	v := member[float64](o, key, want)
	if v != math.Trunc(v) || v < float64(lo) || v > float64(hi) {
		o.fail(key, "must be %s", want)
		return lo
	}
	return int64(v)
}

package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
)

// A file is one line, "eravd-store VERSION CRC", and then one JSON object. The
// CRC is the CRC-32C of all that follows the line, as eight hex digits.
const (
	headerFormat  = "eravd-store %d %08x\n"
	formatVersion = 1
	// maxFileSize leaves room for the largest configuration, escaped.
	maxFileSize = 2 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// envelope is the JSON object of a file.
type envelope[T any] struct {
	Written stamp `json:"written"`
	Content T     `json:"content"`
}

func encode[T any](e envelope[T]) ([]byte, error) {
	body, err := json.Marshal(e)
	if err != nil {
		return nil, err
	}
	body = append(body, '\n')
	return append(fmt.Appendf(nil, headerFormat, formatVersion, crc32.Checksum(body, castagnoli)), body...), nil
}

func decode[T any](file []byte) (envelope[T], error) {
	var e envelope[T]
	header, body, _ := bytes.Cut(file, []byte("\n"))
	var version int
	var sum uint32
	if _, err := fmt.Sscanf(string(header)+"\n", headerFormat, &version, &sum); err != nil ||
		fmt.Sprintf(headerFormat, version, sum) != string(header)+"\n" {
		return e, errors.New("no header")
	}
	if version != formatVersion {
		return e, fmt.Errorf("format version %d; this release reads %d", version, formatVersion)
	}
	if crc32.Checksum(body, castagnoli) != sum {
		return e, errors.New("wrong checksum")
	}
	return e, json.Unmarshal(body, &e)
}

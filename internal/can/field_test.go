package can

import (
	"testing"

	"go.einride.tech/can"
	"pgregory.net/rapid"

	_ "github.com/eravd/eravd/internal/testenv"
)

func TestFieldsAreNumberedAsInDBC(t *testing.T) {
	data := can.Data{0x12, 0x34, 0x56}
	for _, tt := range []struct {
		field Field
		value uint32
		bytes int
	}{
		{Field{Start: 0, Length: 16, Order: LittleEndian}, 0x3412, 2},
		{Field{Start: 4, Length: 16, Order: LittleEndian}, 0x6341, 3},
		{Field{Start: 7, Length: 16, Order: BigEndian}, 0x1234, 2},
		{Field{Start: 3, Length: 16, Order: BigEndian}, 0x2345, 3},
		{Field{Start: 8, Length: 1, Order: BigEndian}, 0, 2},
	} {
		if value, bytes := tt.field.get(data), tt.field.Bytes(); value != tt.value || bytes != tt.bytes {
			t.Errorf("%+v: 0x%X in %d bytes, want 0x%X in %d", tt.field, value, bytes, tt.value, tt.bytes)
		}
	}
}

func TestFieldEndsInItsLastByte(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := rapid.Custom(func(t *rapid.T) Field {
			return Field{
				Start: rapid.IntRange(0, 63).Draw(t, "start"), Length: rapid.IntRange(1, 32).Draw(t, "length"),
				Order: rapid.SampledFrom([]ByteOrder{LittleEndian, BigEndian}).Draw(t, "order"),
			}
		}).Filter(func(f Field) bool { return f.Bytes() <= MaxData }).Draw(t, "field")
		var data, cut can.Data
		ones := uint32(uint64(1)<<f.Length - 1)
		f.set(&data, ones)
		if copy(cut[:], data[:f.Bytes()]); f.get(cut) != ones || data[f.Bytes()-1] == 0 {
			t.Fatalf("%d bytes of % X", f.Bytes(), data)
		}
	})
}

package busvalue_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/busvalue/bustest"
	"github.com/eravd/eravd/internal/core"
	_ "github.com/eravd/eravd/internal/testenv"
)

// Whatever comes, a crash is an edge only after enough readings at rest, no loss
// since, and enough active readings in a row.
func TestNoEdgeWithoutEvidence(t *testing.T) {
	const rest, active, invalid, miss, lose = 0, 1, 2, 3, 4
	rapid.Check(t, func(t *rapid.T) {
		agreeing := rapid.IntRange(1, 3).Draw(t, "agreeing")
		edge := false
		tracker := busvalue.NewTracker(busvalue.Meaning{
			Item: busvalue.Crash, Active: busvalue.Values{{1, 1}}, Inactive: busvalue.Values{{0, 0}}, Agreeing: agreeing,
		}, func(e core.Event) { edge = edge || e == core.InputChanged{Input: core.InputCrash, Active: true} })

		steps := rapid.SliceOf(rapid.SampledFrom([]int{rest, rest, rest, active, active, active, invalid, miss, lose})).Draw(t, "steps")
		armed := false
		for i, step := range steps {
			switch edge = false; step {
			case miss:
				tracker.Miss()
			case lose:
				tracker.Lose()
			default:
				tracker.Observe(uint32(step))
			}
			endsWith := func(step int) bool {
				return slices.Equal(steps[max(i+1-agreeing, 0):i+1], slices.Repeat([]int{step}, agreeing))
			}
			if want := armed && endsWith(active); edge != want {
				t.Fatalf("step %d: edge = %v", i, edge)
			}
			armed = endsWith(rest) || (armed && step != lose && !endsWith(active))
		}
	})
}

func TestBelts(t *testing.T) {
	for _, tt := range []struct {
		coding busvalue.Coding
		value  uint32
		want   []string
	}{
		{busvalue.Mask, 0b10110, []string{"belts 3"}},
		{busvalue.Mask, 0, []string{"belts 0"}},
		{busvalue.Mask, 31, nil},
		{busvalue.Count, 22, []string{"belts 22"}},
		{busvalue.Count, 255, nil},
		{busvalue.Count, 258, nil},
	} {
		var story bustest.Story
		meaning := busvalue.Meaning{Item: busvalue.Belts, Coding: tt.coding, Invalid: busvalue.Values{{31, 31}}, Agreeing: 1}
		busvalue.NewTracker(meaning, story.Emit).Observe(tt.value)
		if got := story.Take(); !slices.Equal(got, tt.want) {
			t.Errorf("%s %d gives %q, want %q", tt.coding, tt.value, got, tt.want)
		}
	}
}

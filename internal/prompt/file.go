package prompt

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/wav"
)

const (
	maxFileSize = 16 << 20
	// maxLength keeps a whole set of prompts under 3 MB.
	maxLength = 10 * time.Second
)

// shorterLimits are for speech, without the silence around it. Voice waits for
// the first; the others share with the echo the 20 s in which to answer.
var shorterLimits = map[core.Prompt]time.Duration{
	core.PromptConnected: 1500 * time.Millisecond,
	core.PromptTestSpeak: 5 * time.Second,
	core.PromptTestHeard: 5 * time.Second,
}

func readFile(path string, p core.Prompt) ([]int16, error) {
	// Before opening, which for a pipe would wait for ever.
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, errors.Unwrap(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > maxFileSize:
		return nil, fmt.Errorf("it has %d bytes; the most is %d MiB", info.Size(), maxFileSize>>20)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer file.Close()
	return read(file, p)
}

func read(file io.Reader, p core.Prompt) ([]int16, error) {
	recording, err := wav.ReadAtMost(file, maxLength)
	if err != nil {
		return nil, err
	}
	if recording.CutOff {
		return nil, errors.New("the file is cut off: it ends before its header says")
	}
	sound := levelled(mono(recording.Channels))
	if sound == nil {
		return nil, errors.New("the recording is silent")
	}
	if limit, ok := shorterLimits[p]; ok && duration(sound) > limit {
		return nil, fmt.Errorf("the speech takes %v; this prompt may take %v", duration(sound).Round(time.Millisecond), limit)
	}
	return sound, nil
}

func duration(sound []int16) time.Duration { return time.Duration(len(sound)) * time.Second / Rate }

// mono mixes into the first channel. Two that are in opposite phase are
// subtracted, or they would cancel.
func mono(channels [][]float32) []float32 {
	left, right := channels[0], channels[len(channels)-1]
	var agreement float64
	for i := range left {
		agreement += float64(left[i]) * float64(right[i])
	}
	sign := float32(1)
	if agreement < 0 {
		sign = -1
	}
	for i := range left {
		left[i] = (left[i] + sign*right[i]) / 2
	}
	return left
}

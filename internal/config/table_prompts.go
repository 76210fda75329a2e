package config

import (
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/prompt"
)

var promptParameters = []parameter{
	{Key: "prompts.language", Standard: "LANGUAGE_ID", Code: 0x0410, FirstOnly: true,
		Doc: "The language of the spoken prompts, or tones only.",
		value: func(c *Config) value {
			return language{textOf(&c.Prompts.Language, named(prompt.Russian, prompt.English, prompt.TonesOnly))}
		}},
	{Key: "prompts.folder", FileOnly: true,
		Doc:   "Where the folders ru and en are, if not in share/eravd/prompts beside the program's own folder.",
		value: func(c *Config) value { return textOf(&c.Prompts.Folder, pathSyntax.orUnset(isEmpty)) }},
	{Key: "voice.check_speaker",
		Doc:   "In a self-test, play a quiet tone of 400 ms and listen for it. Leave it off if the board cancels echo itself.",
		value: func(c *Config) value { return boolean{&c.CheckSpeaker} }},
}

func defaultPrompts(profile core.Profile) prompt.Config {
	if profile.Name == core.PanEuropean.Name {
		return prompt.Config{Language: prompt.English}
	}
	return prompt.Config{Language: prompt.Russian}
}

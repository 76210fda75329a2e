package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// completeWord, as the first argument, asks what the last argument may become.
// The scripts hold no grammar, and so never fall out of date. Where the program
// offers nothing, they offer files.
const completeWord = "--complete"

var completionScripts = map[string]string{
	"bash": `# bash completion for PROGRAM
_PROGRAM() {
	mapfile -t COMPREPLY < <(PROGRAM --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null | cut -f1)
}
complete -o default -F _PROGRAM PROGRAM
`,
	"zsh": `#compdef PROGRAM
_PROGRAM() {
	local -a offers
	offers=(${(f)"$(PROGRAM --complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	offers=("${(@)offers//:/\\:}")
	offers=("${(@)offers/$'\t'/:}")
	if (( $#offers )); then
		_describe PROGRAM offers
	else
		compset -P '--*='
		_files
	fi
}
if [[ $funcstack[1] == _PROGRAM ]]; then _PROGRAM "$@"; else compdef _PROGRAM PROGRAM; fi
`,
	"fish": `# fish completion for PROGRAM
function __PROGRAM_offers
	set -l words (commandline -opc)
	set -l word (commandline -ct)
	set -e words[1]
	set -l offers (PROGRAM --complete $words "$word" 2>/dev/null)
	if set -q offers[1]
		printf '%s\n' $offers
	else
		__fish_complete_path "$word"
	end
end
complete -c PROGRAM -f -a '(__PROGRAM_offers)'
`,
}

// completionFlag prints the script for a shell.
type completionFlag string

// Choices makes it a [Chooser].
func (completionFlag) Choices() []string { return slices.Sorted(maps.Keys(completionScripts)) }

// BeforeReset is kong's hook.
func (completionFlag) BeforeReset(app *kong.Kong, ctx *kong.Context, at *kong.Path) error {
	shell := fmt.Sprint(ctx.FlagValue(at.Flag))
	script, ok := completionScripts[strings.ToLower(shell)]
	if !ok {
		return fmt.Errorf("--completion: want bash, zsh or fish, not %q", shell)
	}
	_, err := io.WriteString(app.Stdout, strings.ReplaceAll(script, "PROGRAM", app.Model.Name))
	app.Exit(StatusOK)
	return err
}

type offer struct{ word, help string }

// complete prints the offers for the last word, one a line, with a tab before the help.
func complete(w io.Writer, root *kong.Node, words []string) {
	if len(words) == 0 {
		words = []string{""}
	}
	at := place{command: root}
	for _, word := range words[:len(words)-1] {
		at.pass(word)
	}
	typed := words[len(words)-1]
	if typed == "=" { // bash makes it a word of its own
		typed = ""
	}
	for _, o := range at.offers(typed) {
		if strings.HasPrefix(o.word, typed) {
			fmt.Fprintf(w, "%s\t%s\n", o.word, strings.Join(strings.Fields(o.help), " "))
		}
	}
}

// A place is how far a command line has come in the grammar.
type place struct {
	command   *kong.Node
	arguments int
	flag      *kong.Flag // that waits for its value
}

func (p *place) pass(word string) {
	switch {
	case word == "=":
	case p.flag != nil:
		p.flag = nil
	case strings.HasPrefix(word, "-") && word != "-":
		if flag := p.findFlag(word); flag != nil && !flag.IsBool() && !flag.IsCounter() {
			p.flag = flag
		}
	default:
		if i := slices.IndexFunc(p.command.Children, func(n *kong.Node) bool { return n.Name == word }); i >= 0 {
			p.command = p.command.Children[i]
		} else {
			p.arguments++
		}
	}
}

func (p *place) flags() []*kong.Flag {
	if p.command.DefaultCmd != nil {
		return slices.Concat(p.command.DefaultCmd.AllFlags(true)...)
	}
	return slices.Concat(p.command.AllFlags(true)...)
}

func (p *place) findFlag(word string) *kong.Flag {
	for _, flag := range p.flags() {
		if word == "--"+flag.Name || word == "-"+string(flag.Short) {
			return flag
		}
	}
	return nil
}

func (p *place) offers(typed string) (all []offer) {
	name, _, hasValue := strings.Cut(typed, "=")
	switch flag := p.findFlag(name); {
	case p.flag != nil:
		return choices("", p.flag.Value)
	case hasValue && flag != nil:
		return choices(name+"=", flag.Value)
	case strings.HasPrefix(typed, "-"):
		for _, flag := range p.flags() {
			all = append(all, offer{"--" + flag.Name, flag.Help})
		}
		return all
	}
	for _, child := range p.command.Children {
		if !child.Hidden && p.arguments == 0 {
			all = append(all, offer{child.Name, child.Help})
		}
	}
	for i, argument := range p.command.Positional {
		if i == p.arguments || (i < p.arguments && argument.IsCumulative()) {
			all = append(all, choices("", argument)...)
		}
	}
	return all
}

// A Chooser is the type of a flag or argument that completes to more than an enum gives.
type Chooser interface{ Choices() []string }

func choices(prefix string, value *kong.Value) (all []offer) {
	words := value.EnumSlice()
	if chooser, ok := value.Target.Interface().(Chooser); ok {
		words = chooser.Choices()
	}
	for _, word := range words {
		if word != "" {
			all = append(all, offer{word: prefix + word})
		}
	}
	return all
}

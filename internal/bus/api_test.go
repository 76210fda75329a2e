package bus

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/godbus/dbus/v5"
	"github.com/godbus/dbus/v5/introspect"
	"pgregory.net/rapid"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/testenv"
)

func documented(t *testing.T) []string {
	var node introspect.Node
	if err := xml.Unmarshal([]byte(introspection), &node); err != nil {
		t.Fatal(err)
	}
	types := func(args []introspect.Arg, direction string) (s string) {
		for _, arg := range args {
			if arg.Direction == direction {
				s += arg.Type
			}
		}
		return s
	}
	var members []string
	for _, i := range node.Interfaces {
		for _, m := range i.Methods {
			members = append(members, fmt.Sprintf("%s.%s(%s) %s", i.Name, m.Name, types(m.Args, "in"), types(m.Args, "out")))
		}
		for _, p := range i.Properties {
			members = append(members, fmt.Sprintf("%s.%s %s %s", i.Name, p.Name, p.Type, p.Access))
		}
		for _, s := range i.Signals {
			members = append(members, fmt.Sprintf("%s.%s %s", i.Name, s.Name, types(s.Args, "")))
		}
	}
	return members
}

func exported() []string {
	members := []string{stepSignal + " ss", propertiesChangedSignal + " sa{sv}as"}
	for iface, methods := range new(object).methods() {
		for name, method := range methods {
			var in, out string
			for arg := range reflect.TypeOf(method).Ins() {
				if arg != reflect.TypeFor[dbus.Sender]() {
					in += dbus.SignatureOfType(arg).String()
				}
			}
			for result := range reflect.TypeOf(method).Outs() {
				if result != reflect.TypeFor[*dbus.Error]() {
					out += dbus.SignatureOfType(result).String()
				}
			}
			members = append(members, fmt.Sprintf("%s.%s(%s) %s", iface, name, in, out))
		}
	}
	for name, value := range new(Properties).variants() {
		members = append(members, fmt.Sprintf("%s.%s %s read", unitInterface, name, value.Signature()))
	}
	return members
}

func TestManualListsExactlyWhatIsExported(t *testing.T) {
	got, want := documented(t), exported()
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("the XML has\n%s\n\nthe code has\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestManualCoversAllOfCoresStatusAndValues(t *testing.T) {
	properties := new(Properties).fields()
	for field := range reflect.TypeFor[core.Status]().Fields() {
		if _, ok := properties[field.Name]; !ok {
			t.Errorf("core.Status.%s is no property", field.Name)
		}
	}
	constant := regexp.MustCompile(`(?m)^\t\w+ +(?:Mode|Phase|StepKind|Fault|Indication|TestStep|Verdict|Battery|LinkState|UpdateStage) += ("[^"]+")`)
	files, _ := filepath.Glob(filepath.Join(testenv.Root(t), "internal", "core", "*.go"))
	found := 0
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range constant.FindAllStringSubmatch(string(source), -1) {
			if found++; !strings.Contains(introspection, match[1]) {
				t.Errorf("the XML lacks the value %s", match[1])
			}
		}
	}
	if found == 0 {
		t.Error("found no values in core")
	}
}

func TestMendedTextIsAlwaysAString(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Repeat(string(rapid.SliceOf(rapid.Byte()).Draw(t, "text")), rapid.IntRange(1, 2000).Draw(t, "times"))
		if got := mend(text); !utf8.ValidString(got) || strings.Contains(got, "\x00") || len(got) > 4*maxText {
			t.Errorf("mended to %q", got)
		}
	})
}

func TestAddresses(t *testing.T) {
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=/s")
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "")
	t.Setenv("XDG_RUNTIME_DIR", "/run/a,b")
	for text, want := range map[string][]string{
		"System":                                {"/s"},
		"session":                               {"/run/a,b/bus"},
		"unix:guid=12,path=/a%20b":              {"/a b"},
		"tcp:port=1;unix:abstract=x;unix:path=": {"@x"},
		"":                                      nil,
		"/run/bus":                              nil,
		"unix:path=%z":                          nil,
		"autolaunch:":                           nil,
	} {
		address, err := ParseAddress(text)
		if (err != nil) != (want == nil) || (err == nil && !slices.Equal(sockets(address.resolve()), want)) {
			t.Errorf("%q = %q, %v; want %q", text, sockets(address.resolve()), err, want)
		}
	}
}

func TestAnyPathSurvivesAnAddress(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		path := "/" + rapid.String().Draw(t, "path")
		if got := sockets("unix:path=" + dbus.EscapeBusAddressValue(path)); !slices.Equal(got, []string{path}) {
			t.Errorf("sockets = %q", got)
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	f.Add("unix:path=/a%20b,guid=1;unix:abstract=x")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := ParseAddress(text); err == nil {
			if again, err := ParseAddress(a.String()); err != nil || again != a {
				t.Errorf("%q reads back as %q, %v", a, again, err)
			}
		}
	})
}

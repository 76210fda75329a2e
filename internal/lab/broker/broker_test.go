package broker

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/godbus/dbus/v5"
)

const (
	service                 = "org.example.Service"
	object  dbus.ObjectPath = "/org/example"
)

type pair struct {
	Name  string
	Count uint32
}

func join(t *testing.T, b *Broker) *dbus.Conn {
	t.Helper()
	stream, err := b.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	conn, err := dbus.NewConn(stream)
	if err == nil {
		err = errors.Join(conn.Auth([]dbus.Auth{dbus.AuthExternal("0")}), conn.Hello())
	}
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

func onBus(t *testing.T, story func(t *testing.T, server, client *dbus.Conn)) {
	synctest.Test(t, func(t *testing.T) {
		var b Broker
		defer b.Close()
		server, client := join(t, &b), join(t, &b)
		if reply, err := server.RequestName(service, dbus.NameFlagDoNotQueue); reply != dbus.RequestNameReplyPrimaryOwner {
			t.Fatalf("RequestName = %v, %v", reply, err)
		}
		synctest.Wait()
		story(t, server, client)
	})
}

func wantError(t *testing.T, err error, name string) {
	t.Helper()
	if refusal, _ := errors.AsType[dbus.Error](err); refusal.Name != busName+".Error."+name {
		t.Errorf("error = %v (%s), want %s", err, refusal.Name, name)
	}
}

func TestCallCarriesStructsAndItsSender(t *testing.T) {
	onBus(t, func(t *testing.T, server, client *dbus.Conn) {
		list := func(from dbus.Sender, n uint32) ([]pair, *dbus.Error) { return []pair{{string(from), n}}, nil }
		var got []pair
		err := errors.Join(server.ExportMethodTable(map[string]any{"List": list}, object, service),
			client.Object(service, object).Call(service+".List", 0, uint32(7)).Store(&got))
		if want := []pair{{client.Names()[0], 7}}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("List = %v, %v; want %v", got, err, want)
		}
	})
}

func TestRefusals(t *testing.T) {
	onBus(t, func(t *testing.T, server, client *dbus.Conn) {
		if reply, _ := client.RequestName(service, dbus.NameFlagDoNotQueue); reply != dbus.RequestNameReplyExists {
			t.Errorf("a name that is taken: %v", reply)
		}
		wantError(t, client.Object("org.example.Nobody", object).Call(service+".List", 0).Err, "ServiceUnknown")
		wantError(t, client.BusObject().Call(busName+".GetNameOwner", 0, "org.example.Nobody").Err, "NameHasNoOwner")
		wantError(t, client.BusObject().Call(busName+".ReloadConfig", 0).Err, "UnknownMethod")
		wantError(t, client.AddMatchSignal(dbus.WithMatchOption("eavesdrop", "true")), "MatchRuleInvalid")

		die := func() *dbus.Error { server.Close(); return nil }
		if err := server.ExportMethodTable(map[string]any{"Die": die}, object, service); err != nil {
			t.Fatal(err)
		}
		wantError(t, client.Object(service, object).Call(service+".Die", 0).Err, "NoReply")
	})
}

func TestSignalsFollowTheRules(t *testing.T) {
	onBus(t, func(t *testing.T, server, client *dbus.Conn) {
		signals := make(chan *dbus.Signal, 8)
		client.Signal(signals)
		emit := func(member string) error {
			defer synctest.Wait()
			return server.Emit(object, service+"."+member)
		}
		wanted := []dbus.MatchOption{dbus.WithMatchSender(service), dbus.WithMatchMember("Wanted")}
		err := errors.Join(emit("Wanted"), client.AddMatchSignal(wanted...),
			client.AddMatchSignal(dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, service)),
			client.Emit(object, service+".Wanted"), emit("Other"), emit("Wanted"),
			client.RemoveMatchSignal(wanted...), emit("Wanted"), server.Close())
		synctest.Wait()
		var got []string
		for len(signals) > 0 {
			s := <-signals
			got = append(got, s.Sender+" "+s.Name)
		}
		if want := []string{":1.1 " + service + ".Wanted", busName + " " + busName + ".NameOwnerChanged"}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("signals = %q, %v; want %q", got, err, want)
		}
	})
}

func hello() []byte {
	return encode(&dbus.Message{Type: dbus.TypeMethodCall, Headers: headers{
		dbus.FieldPath: dbus.MakeVariant(busPath), dbus.FieldMember: dbus.MakeVariant("Hello"), dbus.FieldDestination: dbus.MakeVariant(busName),
	}}, 1)
}

// FuzzPeer holds that no bytes upset the broker, and that a message which it passes
// on is the same but for its sender.
func FuzzPeer(f *testing.F) {
	f.Add(hello())
	f.Add([]byte("l\x01\x00\x01\xff\xff\xff\xff\x01\x00\x00\x00\xff\xff\xff\xff"))
	f.Add(encode(&dbus.Message{Type: dbus.TypeMethodCall, Body: []any{"type='signal',,arg0"}, Headers: headers{
		dbus.FieldPath: dbus.MakeVariant(busPath), dbus.FieldMember: dbus.MakeVariant("AddMatch"),
		dbus.FieldDestination: dbus.MakeVariant(busName), dbus.FieldSignature: dbus.MakeVariant(dbus.SignatureOf("")),
	}}, 2))
	f.Fuzz(func(t *testing.T, wire []byte) {
		var b Broker
		in := io.MultiReader(strings.NewReader("\x00AUTH EXTERNAL\r\nBEGIN\r\n"), bytes.NewReader(hello()), bytes.NewReader(wire))
		if err := b.Attach(struct {
			io.ReadCloser
			io.Writer
		}{io.NopCloser(in), io.Discard}); err != nil {
			t.Fatal(err)
		}
		b.Close()
		if m, err := readMessage(bytes.NewReader(wire)); err == nil {
			passed, err := readMessage(bytes.NewReader(m.sentBy(":1.23")))
			if err == nil && (passed.header(dbus.FieldSender) != ":1.23" || passed.Serial() != m.Serial() || len(passed.Body) != len(m.Body)) {
				t.Errorf("%v was passed on as %v", m, passed)
			}
		}
	})
}

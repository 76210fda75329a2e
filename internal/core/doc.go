// Package core holds every rule about what the unit does when.
//
// It is pure: an event and the time go in, actions come out. It has no I/O,
// goroutine, lock or clock, so any story can be replayed in a test.
package core

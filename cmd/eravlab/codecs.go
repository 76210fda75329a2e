package main

type codecCommands struct{}

package main

type inbandFileCommands struct{}

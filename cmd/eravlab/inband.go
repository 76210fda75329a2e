package main

type inbandCommands struct{}

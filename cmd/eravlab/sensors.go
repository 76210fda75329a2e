package main

type sensorCommands struct{}

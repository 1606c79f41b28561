package dev.capstan.operator.support;

/** A command that enrols a key. */
public abstract class ConfiningCommand extends dev.capstan.support.command.ConfiningCommand {}

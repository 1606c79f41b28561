package dev.capstan.operator.support;

/** A command that declares no role, and so is an administrator's, as it was in release 0.1.0. */
public abstract class TapeCommand extends dev.capstan.support.command.TapeCommand {}

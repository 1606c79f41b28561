package dev.capstan.operator.support;

import dev.capstan.support.command.LibraryNameCompleter;

/** Completes the names of libraries. */
public abstract class LibraryNames extends LibraryNameCompleter {}

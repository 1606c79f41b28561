package dev.capstan.host.iscsi.shell;

import dev.capstan.support.command.LibraryNameCompleter;
import org.apache.karaf.shell.api.action.lifecycle.Service;

/** Completes the names of libraries. */
@Service
public final class LibraryCompleter extends LibraryNameCompleter {}

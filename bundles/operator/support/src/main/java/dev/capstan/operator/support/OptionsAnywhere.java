package dev.capstan.operator.support;

import org.apache.karaf.shell.api.action.lifecycle.Service;

/** Lets options follow arguments. */
@Service
public final class OptionsAnywhere extends dev.capstan.support.command.OptionsAnywhere {}

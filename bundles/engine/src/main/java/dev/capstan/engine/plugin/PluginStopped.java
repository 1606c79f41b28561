package dev.capstan.engine.plugin;

import java.io.IOException;

/** A call was refused or given up because its plug-in is leaving. That is no fault of the store. */
public final class PluginStopped extends IOException {
  PluginStopped(String message) {
    super(message);
  }
}

package dev.capstan.engine.plugin;

import java.io.IOException;

/** A plug-in broke its contract: it hung, threw or lied. It keeps none of the plug-in's classes. */
public final class PluginFault extends IOException {
  public PluginFault(String message) {
    super(message);
  }
}

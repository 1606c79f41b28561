package dev.capstan.engine.database;

import java.util.Locale;
import java.util.Properties;

/** Every key of {@code etc/dev.capstan.catalog.cfg}, for its parser and for the reference. */
public enum CatalogKey {
  URL("", "The database, as jdbc:postgresql://HOST:5432/DATABASE."),
  USER("", "The database's user."),
  PASSWORD(
      "",
      "That user's password. Give it as file:PATH or env:VARIABLE to keep it out of this file."),
  NODE("", "This node's name. The default is node0, node1 and so on."),
  LEASE("15s", "A node that is silent for this long counts as down. It must be at least 2s."),
  OUTAGE("2m", "Work waits this long for a database that is away, and then fails.");

  private final String defaultText;
  private final String meaning;

  CatalogKey(String defaultText, String meaning) {
    this.defaultText = defaultText;
    this.meaning = meaning;
  }

  /** As it is typed. */
  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  public String defaultText() {
    return defaultText;
  }

  public String meaning() {
    return meaning;
  }

  String in(Properties file) {
    return file.getProperty(word(), defaultText).strip();
  }
}

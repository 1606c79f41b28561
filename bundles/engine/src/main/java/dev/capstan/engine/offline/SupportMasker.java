package dev.capstan.engine.offline;

import dev.capstan.engine.backup.SecretMasker;

/** Takes a home's secrets out of what is sent for support, by the rules that backups follow. */
public final class SupportMasker {
  /** What stands in place of a secret. */
  public static final String MASK = SecretMasker.MASK;

  private final SecretMasker masker = new SecretMasker();

  /** Takes every long word of this text for a secret. */
  public void learnAll(String text) {
    masker.learnAll(text);
  }

  /** Masks a file of settings, and remembers what it masked. */
  public String learnFrom(String settings) {
    return masker.learnFrom(settings);
  }

  /** Masks every secret that it has learnt. */
  public String scrub(String text) {
    return masker.scrub(text);
  }
}

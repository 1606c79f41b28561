package dev.capstan.api.spi;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A setting that contains a secret, or says where one is: {@code file:PATH} or {@code
 * env:VARIABLE}.
 */
@ProviderType
public final class SecretSetting {
  private SecretSetting() {}

  /** Throws {@link IllegalArgumentException}, with the remedy, if what it names has no secret. */
  public static String resolve(String setting, Path home) {
    String value;
    if (setting.startsWith("env:")) {
      value = requireNonNullElse(System.getenv(setting.substring("env:".length())), "");
    } else if (setting.startsWith("file:")) {
      try {
        value =
            Files.readString(home.resolve(setting.substring("file:".length())))
                .replace("\uFEFF", "");
      } catch (IOException e) {
        throw new IllegalArgumentException(
            setting + " cannot be read as UTF-8 text; create it, or correct the setting", e);
      }
    } else {
      return setting;
    }
    if (value.isBlank()) {
      throw new IllegalArgumentException(
          setting + " is empty or not set; put the key there, or correct the setting");
    }
    return value.strip();
  }
}

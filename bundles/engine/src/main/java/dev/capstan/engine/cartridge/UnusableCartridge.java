package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import java.io.IOException;

/** This cartridge will not do, whatever the drive. */
final class UnusableCartridge extends IOException {
  private final Cartridge.Condition condition;

  UnusableCartridge(Cartridge.Condition condition, String message) {
    super(message);
    this.condition = condition;
  }

  /** What that makes of the cartridge. */
  Cartridge.Condition condition() {
    return condition;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}

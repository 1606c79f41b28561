package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.engine.volume.Step;
import java.util.Set;

/** The steps of a cartridge. Each begins as empty or foreign, and none is ever deleted. */
@SuppressWarnings("ImmutableEnumChecker") // The sets are unmodifiable.
enum CartridgeStep implements Step<Cartridge.State> {
  /** It has got this backstore's label, or was found to have it. */
  LABEL(Set.of(Cartridge.State.FOREIGN), Cartridge.State.EMPTY),
  /** It is given to a stack. */
  OPEN(Set.of(Cartridge.State.EMPTY), Cartridge.State.FILLING),
  APPEND(Set.of(Cartridge.State.FILLING), Cartridge.State.FILLING),
  CLOSE(Set.of(Cartridge.State.FILLING), Cartridge.State.FULL),
  /** Its last live copy has been deleted or moved. */
  FREE(Set.of(Cartridge.State.FULL), Cartridge.State.EMPTY),
  /** A rescan has found a copy on it that the catalog lacked. */
  ADOPT(
      Set.of(Cartridge.State.EMPTY, Cartridge.State.FILLING, Cartridge.State.FULL),
      Cartridge.State.FULL);

  private final Set<Cartridge.State> from;
  private final Cartridge.State to;

  CartridgeStep(Set<Cartridge.State> from, Cartridge.State to) {
    this.from = from;
    this.to = to;
  }

  @Override
  public Set<Cartridge.State> from() {
    return from;
  }

  @Override
  public Cartridge.State to() {
    return to;
  }
}

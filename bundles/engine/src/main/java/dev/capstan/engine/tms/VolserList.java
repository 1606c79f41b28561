package dev.capstan.engine.tms;

import dev.capstan.api.Volser;
import java.util.AbstractList;

/** A list that takes six bytes for a volser, as a reply may have many and be read slowly. */
final class VolserList extends AbstractList<Volser> {
  private static final int WIDTH = 6;

  private final StringBuilder packed = new StringBuilder();

  @Override
  public boolean add(Volser volser) {
    packed.append(volser.value()).append(" ".repeat(WIDTH - volser.value().length()));
    return true;
  }

  @Override
  public Volser get(int index) {
    return new Volser(packed.substring(index * WIDTH, (index + 1) * WIDTH).strip());
  }

  @Override
  public int size() {
    return packed.length() / WIDTH;
  }
}

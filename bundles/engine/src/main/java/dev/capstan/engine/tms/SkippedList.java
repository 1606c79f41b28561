package dev.capstan.engine.tms;

import dev.capstan.api.Sync;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Like {@link VolserList}, for volumes that are skipped. Each reason is held once. */
final class SkippedList extends AbstractList<Sync.Skipped> {
  private final VolserList volsers = new VolserList();
  private final List<String> reasons = new ArrayList<>();
  private final Map<String, String> distinct = new HashMap<>();
  private long[] lines = new long[16];

  @Override
  public boolean add(Sync.Skipped skipped) {
    if (size() == lines.length) {
      lines = Arrays.copyOf(lines, 2 * lines.length);
    }
    lines[size()] = skipped.line();
    reasons.add(distinct.computeIfAbsent(skipped.reason(), reason -> reason));
    return volsers.add(skipped.volser());
  }

  @Override
  public Sync.Skipped get(int index) {
    return new Sync.Skipped(volsers.get(index), reasons.get(index), lines[index]);
  }

  @Override
  public int size() {
    return volsers.size();
  }
}

package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.text.Table;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** A command that acts on each chosen volume. One volume's refusal does not stop the rest. */
abstract class AbstractPerVolumeCommand extends AbstractVolumeSelectionCommand {
  private long done;
  private long refused;
  private String firstRefusal = "";

  /** Whether a range or a mask includes this volume. */
  boolean chooses(Volume volume) {
    return volume.state() == Volume.State.PRIVATE;
  }

  abstract Volume act(Volumes on, Volser volser);

  /** What to say after the volser. */
  abstract String outcome(Volume volume);

  @Override
  protected final void run() {
    List<VolserFilter> filters = filters();
    if (namesOne()) {
      report(act(volumes, single(filters.get(0)).orElseThrow()));
      return;
    }
    forEachChosen(action -> filters.forEach(filter -> choose(filter, action)), this::actOn);
    if (refused > 0) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          refused
              + " of "
              + (done + refused)
              + " volumes were refused; the first: "
              + firstRefusal);
    }
    if (done == 0) {
      throw noneMatch();
    }
  }

  /** Acts on each volume as it is chosen. A command overrides this to change the order. */
  void forEachChosen(Consumer<Consumer<Volser>> choice, Consumer<Volser> action) {
    choice.accept(action);
  }

  final boolean namesOne() {
    return filters().size() == 1 && single(filters().get(0)).isPresent();
  }

  private Optional<Volser> single(VolserFilter filter) {
    return plainRange(filter).filter(range -> range.size() == 1).map(VolserRange::first);
  }

  private void choose(VolserFilter filter, Consumer<Volser> action) {
    single(filter)
        .ifPresentOrElse(
            action,
            () ->
                forEach(
                    filter,
                    volume -> {
                      if (chooses(volume)) {
                        action.accept(volume.volser());
                      }
                    }));
  }

  private void actOn(Volser volser) {
    checkNotCancelled();
    try {
      report(act(volumes, volser));
      done++;
    } catch (CapstanException e) {
      if (e.reason() == CapstanException.Reason.CANCELLED) {
        throw e;
      }
      if (refused++ == 0) {
        firstRefusal = e.getMessage();
      }
      System.err.println(Table.text(e.getMessage()));
    }
  }

  private void report(Volume volume) {
    show(volume, () -> say(volume.volser() + " " + outcome(volume)));
  }
}

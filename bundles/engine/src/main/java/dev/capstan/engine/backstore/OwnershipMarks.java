package dev.capstan.engine.backstore;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Removable;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.CurrentPolicy;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.Optional;
import java.util.UUID;

/** Makes sure that a store is there, is ours or attached, and is the one that the catalog means. */
public record OwnershipMarks(Catalog catalog, CurrentPolicy currentPolicy, UUID site) {
  /** What a caller needs the store to be. */
  public enum Need {
    /** Ours, or not yet claimed. */
    PROBE,
    /** Ours; one that is new and unmarked is claimed. */
    CLAIM,
    /** Like {@link #PROBE}, but another site's is attached. */
    ATTACH,
    /** The store that the catalog knows by this name. */
    KNOWN
  }

  private record Answer(String place, Optional<Ownership> mark) {}

  Optional<BackstoreTable.Known> known(GuardedPlugin<Backstore> store) {
    return catalog.read(tables -> tables.backstores().find(store.name()));
  }

  /** The outcome shows in the store's health. */
  void check(GuardedPlugin<Backstore> store, Need asked) throws BackstoreException {
    // That a store answers does not show that the claim which it refused would now work.
    Need need = asked == Need.PROBE && store.hasProblem(CallPurpose.CLAIMING) ? Need.CLAIM : asked;
    try {
      store.answered(known(store).isPresent() ? checkMark(store, need) : checkAlone(store, need));
      if (store.hasProblem(CallPurpose.CLAIMING) && known(store).isPresent()) {
        store.setProblem(CallPurpose.CLAIMING, null);
      }
    } catch (IOException e) {
      String why = String.valueOf(e.getMessage());
      if (!Thread.currentThread().isInterrupted()) {
        store.setProblem(CallPurpose.ANSWERING, why);
        if (need == Need.CLAIM && known(store).isEmpty()) {
          store.setProblem(CallPurpose.CLAIMING, why);
        }
      }
      // Whatever it reported, nothing is known yet about any one copy.
      boolean denied =
          e instanceof BackstoreException refusal && refusal.failure() == Failure.DENIED;
      throw new BackstoreException(denied ? Failure.DENIED : Failure.TRANSIENT, why);
    }
  }

  private String checkAlone(GuardedPlugin<Backstore> store, Need need) throws IOException {
    try {
      store.exclusive().lockInterruptibly();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("cancelled");
    }
    try {
      return checkMark(store, need);
    } finally {
      store.exclusive().unlock();
    }
  }

  private CallLimits limits() {
    return CallLimits.of(CallPurpose.ANSWERING, currentPolicy.get().timeouts().plugin());
  }

  private String checkMark(GuardedPlugin<Backstore> store, Need need) throws IOException {
    Optional<BackstoreTable.Known> known = known(store);
    Answer answer =
        store.call(
            limits(),
            plugin -> {
              Optional<Ownership> mark = plugin.owner();
              if (mark.isEmpty() && known.isEmpty() && need == Need.CLAIM) {
                plugin.claim(newMark());
                mark = plugin.owner();
              }
              return new Answer(requireNonNull(plugin.location()), requireNonNull(mark));
            });
    // Only a backup has been there, so a new site's settings may still name another place.
    if (known.isPresent()
        && !answer.mark().equals(known.map(BackstoreTable.Known::mark))
        && catalog.<Boolean>write(tables -> tables.backstores().forgetIfUnused(store.name()))) {
      return checkAlone(store, need);
    }
    if (answer.mark().isPresent()) {
      adopt(store, answer.place(), answer.mark().get(), known, need);
    } else if (known.isPresent() || need == Need.CLAIM || need == Need.KNOWN) {
      throw lacksMark(answer.place());
    }
    return answer.place();
  }

  static BackstoreException lacksMark(String place) {
    return new BackstoreException(
        Failure.TRANSIENT,
        place
            + " lacks the mark that this site left there, so it is not mounted, or is another place; mount it, or correct its settings");
  }

  Ownership newMark() {
    return new Ownership(site, UUID.randomUUID());
  }

  private void adopt(
      GuardedPlugin<Backstore> store,
      String place,
      Ownership mark,
      Optional<BackstoreTable.Known> known,
      Need need)
      throws BackstoreException {
    if (!known.map(BackstoreTable.Known::mark).equals(Optional.of(mark))) {
      if (!mark.site().equals(site) && need != Need.ATTACH) {
        throw new BackstoreException(
            Failure.DENIED,
            place
                + " belongs to the site "
                + mark.site()
                + "; give this site a place of its own, or attach it for reading with tape:catalog-rebuild");
      }
      Optional<String> other = catalog.read(tables -> tables.backstores().withStore(mark.store()));
      if (!other.equals(known.map(BackstoreTable.Known::name))) {
        throw new BackstoreException(
            Failure.DENIED,
            place
                + " contains "
                + other.map(name -> "the backstore '" + name + "'").orElse("another store")
                + ", not '"
                + store.name()
                + "'; correct its settings, or mount the right one");
      }
      catalog.change(
          tables ->
              tables
                  .backstores()
                  .put(
                      store.name(),
                      mark,
                      mark.site().equals(site)
                          ? BackstoreTable.AccessMode.OWN
                          : BackstoreTable.AccessMode.ATTACHED));
    }
    if (!known.map(BackstoreTable.Known::plugin).equals(Optional.of(store.plugin()))) {
      catalog.change(tables -> tables.backstores().setPlugin(store.name(), store.plugin()));
    }
  }

  /**
   * Puts this site's mark on an attached store, which shuts the other site out. Cartridges keep
   * their old mark. Safe to repeat.
   */
  void seize(GuardedPlugin<Backstore> store) throws IOException {
    BackstoreTable.Known known = known(store).orElseThrow();
    if (known.mode() == BackstoreTable.AccessMode.ATTACHED) {
      check(store, Need.KNOWN);
    }
    catalog.change(
        tables -> tables.backstores().setMode(store.name(), BackstoreTable.AccessMode.CLAIMING));
    Ownership mark =
        store.call(
            limits(),
            plugin -> {
              if (plugin.owner().equals(Optional.of(known.mark()))
                  && !(plugin instanceof Removable)) {
                plugin.release();
              }
              if (plugin.owner().isEmpty()) {
                plugin.claim(new Ownership(site, known.mark().store()));
              }
              return plugin
                  .owner()
                  .filter(found -> found.store().equals(known.mark().store()))
                  .orElseThrow(
                      () -> new IOException("it contains another store now; correct its settings"));
            });
    catalog.change(
        tables -> tables.backstores().put(store.name(), mark, BackstoreTable.AccessMode.OWN));
  }
}

package dev.capstan.engine.cartridge;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Health;
import dev.capstan.engine.changer.DriveTable;
import dev.capstan.engine.policy.CartridgePolicy;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The health of changers, their drives and their cartridges, as the catalog has it. */
record CartridgeChecks(Ledger ledger, CartridgePolicy policy) {
  private static final int MAX_NAMED = 5;

  /** Why a backstore can do nothing with its cartridges, if so. */
  static Optional<String> stoppage(Ledger ledger) {
    StoreTable.Row store = ledger.store();
    List<Cartridges.Drive> drives = ledger.drives().stream().map(DriveTable.Row::drive).toList();
    if (store.problem() != null) {
      return Optional.of(store.location() + " does not work: " + store.problem());
    } else if (!drives.isEmpty()
        && drives.stream().noneMatch(drive -> drive.state() == Cartridges.Drive.State.UP)) {
      return Optional.of(
          "no drive of "
              + store.location()
              + " is in service; "
              + drives.get(0).name()
              + ": "
              + drives.get(0).note());
    }
    return store.reclaim().count() < Reclaimer.MAX_FAILURES
        ? Optional.empty()
        : Optional.of(store.reclaim().problem() + "; tape:queue-retry tries again");
  }

  List<Health.Check> all() {
    List<Cartridge> cartridges = ledger.cartridges();
    return Stream.of(
            ledger.drives().stream().map(this::drive),
            Stream.of(empties(cartridges)),
            reclaim().stream(),
            some(
                cartridges,
                "absent-cartridges",
                each -> each.absent() && each.condition() != Cartridge.Condition.LOST,
                "should be in the library, and are not",
                "Put them back, or mark them lost with tape:cartridge-mark, so that their copies are made again."),
            some(
                cartridges,
                "failed-cartridges",
                each ->
                    each.live() > 0
                        && each.condition() != Cartridge.Condition.GOOD
                        && each.condition() != Cartridge.Condition.READ_ONLY,
                "are worn, damaged or lost, and still carry live copies",
                "tape:cartridge says why. One that is draining empties by itself while it is in the library; recycle any other."))
        .flatMap(Function.identity())
        .toList();
  }

  private Health.Check drive(DriveTable.Row row) {
    Cartridges.Drive drive = row.drive();
    String subject = ledger.backstore() + " " + drive.name();
    String online = "'tape:cartridge-drive-online " + subject + "'";
    if (drive.note() == null) {
      return new Health.Check(
          "drive",
          subject,
          Health.Level.OK,
          drive.mounts() + " mounts, " + drive.errors() + " errors",
          null);
    }
    return new Health.Check(
        "drive",
        subject,
        Health.Level.WARNING,
        (drive.state() == Cartridges.Drive.State.FENCED ? "it is fenced: " : "") + drive.note(),
        switch (drive.state()) {
          case UP -> "It stays in service meanwhile.";
          case OFFLINE -> "Run " + online + " when it is ready.";
          case FENCED ->
              "Clean or mend it, and run "
                  + online
                  + "."
                  + (row.testDue() == null
                      ? " It has failed too often to be tested again unasked."
                      : " It also comes back when it passes its next test.");
        });
  }

  private Health.Check empties(List<Cartridge> cartridges) {
    long empty = Reclaimer.countEmpty(cartridges);
    int floor = policy.reclaim().minEmpty();
    String state = empty + " empty cartridge(s) are in the library";
    return empty >= floor
        ? new Health.Check("empty-cartridges", ledger.backstore(), Health.Level.OK, state, null)
        : warning(
            "empty-cartridges",
            state + ", and minEmpty is " + floor,
            "Label blank ones, or fetch those that tape:cartridge-vault lists."
                + (policy.reclaim().belowPercent() > 0
                    ? " Reclaim runs meanwhile, if a cartridge is sparse enough."
                    : " Set reclaimBelow to have sparse ones recycled."));
  }

  private Optional<Health.Check> reclaim() {
    StoreTable.ReclaimFailures failures = ledger.store().reclaim();
    return Optional.ofNullable(failures.problem())
        .map(
            why ->
                warning(
                    "reclaim",
                    why,
                    failures.count() < Reclaimer.MAX_FAILURES
                        ? "Mend that. It is tried again after a pause."
                        : "It is set aside after "
                            + failures.count()
                            + " tries. Mend that, and run tape:queue-retry."));
  }

  private Stream<Health.Check> some(
      List<Cartridge> cartridges,
      String check,
      Predicate<Cartridge> which,
      String what,
      String remedy) {
    List<String> found = cartridges.stream().filter(which).map(Cartridge::barcode).toList();
    return found.isEmpty()
        ? Stream.empty()
        : Stream.of(
            warning(
                check,
                found.size()
                    + " cartridge(s) "
                    + what
                    + ": "
                    + found.stream().limit(MAX_NAMED).collect(joining(", "))
                    + (found.size() > MAX_NAMED ? " and more" : ""),
                remedy));
  }

  private Health.Check warning(String check, String cause, String remedy) {
    return new Health.Check(check, ledger.backstore(), Health.Level.WARNING, cause, remedy);
  }
}

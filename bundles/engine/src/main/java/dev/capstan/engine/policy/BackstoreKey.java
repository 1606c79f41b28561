package dev.capstan.engine.policy;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The keys under {@code backstores.NAME} in {@code site.yaml}. */
public enum BackstoreKey implements PolicyKey {
  SIZE(
      "size",
      "",
      "The most bytes that the backstore's copies may take. By default there is no limit."),
  TASKS("tasks", "2", "The number of copies that run at once, from 1 to 64."),
  BANDWIDTH(
      "bandwidth",
      "",
      "The most bytes a second, over all copies to the backstore. Recalls are not limited. By default there is no limit."),
  WINDOWS(
      "windows",
      "",
      "The times of day at which copies may start, such as [22:00-06:00], in the server's time zone. A migrate ignores them. By default copies may always start."),

  TRIES(
      "tries",
      "12",
      "The number of tries, from 1 to 1000, after which work that keeps failing is set aside. Tries while the backstore is away do not count."),
  SCRUB("scrub", "", "How the scrub checks this backstore's copies."),
  SCRUB_METHOD(
      "method",
      "",
      "full reads each copy through, sample reads about 1 MiB of it, and checksum asks the store for its own checksum. The default is full, and checksum for a store that charges by use, such as S3.",
      SCRUB),
  SCRUB_BUDGET(
      "budget",
      "",
      "The most bytes that the scrub reads in one period. The default is no limit, and 10GiB for a store that charges by use.",
      SCRUB),
  SCRUB_PERIOD("period", "30d", "The time after which the budget is renewed.", SCRUB),
  RECLAIM_BELOW(
      "reclaimBelow",
      "",
      "Full cartridges with less than this share of live data, such as 40%, are recycled unasked. By default none is."),
  RECLAIM_WINDOWS(
      "reclaimWindows",
      "",
      "The times of day at which reclaim may run, written as for windows. By default it may always run."),
  RECLAIM_LIMIT(
      "reclaimLimit",
      "40",
      "The most cartridges that one run of reclaim takes. There is one run in each window, or with no window one in each hour."),
  MIN_EMPTY(
      "minEmpty",
      "0",
      "With fewer empty cartridges than this in the library, health warns, and reclaim ignores its windows and its limit."),
  MAX_MOUNTS(
      "maxMounts",
      "",
      "A cartridge that has been mounted more often is drained, and not written again. The default is 20000, and for cartridge images no limit."),
  MAX_PASSES(
      "maxPasses",
      "",
      "Likewise for passes. Reading or writing as many bytes as the cartridge takes is one pass. The default is 260, and for cartridge images no limit."),
  MAX_ERROR_RATE(
      "maxErrorRate",
      "10%",
      "Likewise for a cartridge's errors, as a share of its mounts. It applies from the third error on."),
  RETENTION_CLASSES(
      "retentionClasses.NAME",
      "",
      "Each class gets cartridges of its own, and takes the volumes that expire within its time. One class must have the time permanent. The default is {short: 35d, medium: 400d, long: permanent}."),
  VAULTS("vaults.NAME", "", "A vault of that name, to which some groups' cartridges go."),
  VAULT_GROUPS("groups", "", "The groups whose cartridges go to this vault.", VAULTS),
  CLOSE_AFTER(
      "closeAfter",
      "",
      "A part-filled cartridge is closed this long after its first copy, so that it can go. By default cartridges go only when they are full.",
      VAULTS),
  RETURN_AFTER(
      "returnAfter",
      "",
      "A cartridge comes back for good this long after it went. By default it comes back only when it is empty, or a recall, a reclaim or a drain needs it.",
      VAULTS);

  private final String form;
  private final String defaultText;
  private final String meaning;
  private final @Nullable BackstoreKey parent;

  BackstoreKey(String form, String defaultText, String meaning) {
    this(form, defaultText, meaning, null);
  }

  BackstoreKey(String form, String defaultText, String meaning, @Nullable BackstoreKey parent) {
    this.form = form;
    this.defaultText = defaultText;
    this.meaning = meaning;
    this.parent = parent;
  }

  @Override
  public String form() {
    return form;
  }

  @Override
  public String defaultText() {
    return defaultText;
  }

  @Override
  public String meaning() {
    return meaning;
  }

  @Override
  public List<PolicyKey> parents() {
    return List.of(parent == null ? SiteKey.BACKSTORES : parent);
  }
}

package dev.capstan.engine.policy;

import java.util.List;

/** The keys of {@code site.yaml}, but for those of {@link BackstoreKey}. */
@SuppressWarnings("ImmutableEnumChecker") // Its lists come from List.of.
public enum SiteKey implements PolicyKey {
  CACHE("cache", "", "The disk cache, in which hosts read and write volumes."),
  CACHE_SIZE(
      "size",
      "50GiB",
      "The bytes that the cache may take on disk, after compression. It must be at least 1 MiB.",
      CACHE),
  CACHE_HIGH(
      "high",
      "90%",
      "When the cache is fuller than this, volumes leave it. If only low is given and it is above the default, high is the same as low.",
      CACHE),
  CACHE_LOW(
      "low",
      "",
      "Volumes leave until the cache is down to this. The default is ten points below high, so usually 80%.",
      CACHE),
  IDLE_COPY(
      "idleCopy",
      "1m",
      "When a drive has stood still for this long, what was written to it becomes a generation and is copied. The host does not notice.",
      CACHE),

  BACKSTORES(
      "backstores.NAME",
      "",
      "The limits and the care of the backstore of that name, which its own .cfg file defines."),

  POOLS(
      "pools.NAME",
      "",
      "A pool of volsers, from which scratch volumes are taken. If no pool is given, there is one named default."),
  RANGES(
      "ranges",
      "V00000-V09999",
      "The pool's volser ranges. Ranges cannot overlap, and cost nothing until they are used. Only the pool named default may leave this out.",
      POOLS),
  CAPACITY(
      "capacity",
      "32GiB",
      "The bytes that a host can write to one volume, before compression. Imports are not bound by it.",
      POOLS),
  LOW_SCRATCH(
      "lowScratch",
      "",
      "Fewer scratch volumes than this bring a warning. The default is a tenth of the pool, but at most 100.",
      POOLS),

  DRIVES(
      "drives[]",
      "0A00-0A0F",
      "The drives that are in no library. A site may have up to 4,096 drives in all. Without this key, the site has those of the default addresses that no library has taken."),

  GROUPS(
      "groups.NAME",
      "",
      "A group of volumes that follow one policy. There is always a group named default."),
  POOL(
      "pool",
      "default",
      "The pool from which the group's scratch volumes come. If the site has only one pool, that is the default.",
      GROUPS),
  COMPRESSION(
      "compression", "zstd", "How the group's volumes are compressed: zstd or none.", GROUPS),
  SEGMENT_SIZE(
      "segmentSize",
      "1GiB",
      "The most that a segment takes, before compression: 4KiB to 1TiB. Smaller segments are used where the cache or a cartridge needs them.",
      GROUPS),
  COPIES(
      "copies[]",
      "local",
      "One to four copies, in the order in which a recall tries them. Each is a backstore's name, or has the keys below. No backstore may appear twice in a group.",
      GROUPS),
  COPY_BACKSTORE(
      "backstore",
      "",
      "The backstore that gets the copy. If it is not running, the copy waits for it.",
      COPIES),
  DELAY(
      "delay",
      "0",
      "The time after the unload at which the copy is made. A full cache or a migrate ends the delay.",
      COPIES),
  FALLBACK(
      "fallback",
      "",
      "The backstore that gets the copy while the first is full, or has been down for a third of timeouts.backstore. A reconcile brings the copy back.",
      COPIES),
  MOVE_AFTER(
      "moveAfter",
      "",
      "The age at which the copy moves to the backstore in moveTo, without being asked.",
      COPIES),
  MOVE_TO(
      "moveTo",
      "",
      "The colder backstore to which the copy moves at the age in moveAfter.",
      COPIES),
  BEFORE_UNLOAD(
      "beforeUnload",
      "false",
      "If true, an unload or an import completes only when this copy is stored.",
      COPIES),
  CACHE_ONLY(
      "cacheOnly",
      "false",
      "If true, the group has no copies. Its volumes stay in the cache until they are scratched and their hold has ended.",
      GROUPS),
  PRIORITY(
      "priority",
      "5",
      "A number from 0 to 9. Groups with a higher number are copied first.",
      GROUPS),
  RESIDENCY(
      "residency",
      "",
      "The time for which volumes are kept in the cache, counted from their last write. With leaveFirst, they leave before other volumes.",
      GROUPS),
  ENCRYPT(
      "encrypt",
      "false",
      "If true, copies are encrypted with the keys of the keystore named site. To use another keystore, give its name.",
      GROUPS),
  WRITE_ONCE(
      "writeOnce",
      "",
      "If true, hosts can add to the group's volumes but never overwrite them. The default is true if lockFor is given, and otherwise false.",
      GROUPS),
  LOCK_FOR(
      "lockFor",
      "0",
      "The time for which each volume is locked as it is written. Until then nobody can scratch, overwrite or delete it.",
      GROUPS),

  FILTERS(
      "filters[]",
      "",
      "Filters choose the group of a scratch mount, by its data class or else by its data set name. A mount that no filter matches gets the group named default."),
  FILTER_GROUP("group", "", "The group that this filter chooses.", FILTERS),
  DATA_CLASS(
      "dataClass",
      "",
      "The data classes that lead to the group, whatever the data set's name. Give whole names, with no wildcard.",
      FILTERS),
  INCLUDE(
      "include",
      "",
      "Patterns for the data set names that lead to the group, such as \"PROD./\".",
      FILTERS),
  EXCLUDE(
      "exclude",
      "",
      "Patterns for data set names that do not lead to the group, even if one of its includes matches.",
      FILTERS),

  LIBRARIES("libraries.NAME", "", "A changer with drives and slots, which hosts reach over iSCSI."),
  TARGET(
      "target",
      "",
      "The library's iSCSI name. The default is iqn.2026-12.dev.capstan:NAME.",
      LIBRARIES),
  LIBRARY_DRIVES(
      "drives[]",
      "",
      "The library's drives, as one entry or a list of entries. There may be up to 255, and they are numbered in the file's order.",
      LIBRARIES),
  ADDRESSES(
      "addresses",
      "",
      "The drives' device numbers in hex, as a range such as 0B00-0B03 or as a list.",
      DRIVES,
      LIBRARY_DRIVES),
  MODEL(
      "model",
      "3490E",
      "The drives' model: 3480, 3490E, 3590 or LTO8. The models differ in what they say they are, and move tape alike.",
      DRIVES),
  LIBRARY_MODEL("model", "LTO8", "The drives' model: 3480, 3490E, 3590 or LTO8.", LIBRARY_DRIVES),
  SLOTS(
      "slots",
      "20",
      "The number of slots, up to 20,000. A new slot is filled once with a scratch volume, if the pool has one.",
      LIBRARIES),
  MAIL_SLOTS("mailSlots", "4", "The number of import/export slots, up to 240.", LIBRARIES),
  LIBRARY_GROUP(
      "group",
      "default",
      "The group whose pool fills the slots, and whose policy a blank volume takes.",
      LIBRARIES),
  INITIATORS(
      "initiators",
      "",
      "The iSCSI names that may log in. By default any initiator may, but only from loopback.",
      LIBRARIES),
  VENDOR(
      "vendor",
      "CAPSTAN",
      "The vendor that the device reports to hosts, in up to 8 characters.",
      LIBRARIES,
      LIBRARY_DRIVES),
  PRODUCT(
      "product",
      "",
      "The product that the device reports, in up to 16 characters. The default is VTL for the changer, and the model for a drive.",
      LIBRARIES,
      LIBRARY_DRIVES),
  REVISION(
      "revision",
      "0001",
      "The revision that the device reports, in up to 4 characters.",
      LIBRARIES,
      LIBRARY_DRIVES),
  SERIAL(
      "serial",
      "",
      "The device's serial number, in up to 20 characters. In an entry of drives, list one for each drive. The default is made from the target's name.",
      LIBRARIES,
      LIBRARY_DRIVES),

  SCRATCH("scratch", "", "The guards that keep a scratch from losing data."),
  HOLD(
      "hold",
      "3d",
      "The time for which the data of a scratched or replaced volume is kept, and can be brought back.",
      SCRATCH),
  REUSE_DELAY(
      "reuseDelay",
      "5d",
      "The time for which a scratched volser is not used again, unless the pool has no other.",
      SCRATCH),
  MIN_AGE(
      "minAge",
      "24h",
      "A sync spares a volume that was written or mounted more recently than this.",
      SCRATCH),
  MAX_PERCENT_PER_SYNC(
      "maxPercentPerSync",
      "20",
      "A sync that would scratch more than this percentage of the private volumes needs force.",
      SCRATCH),
  MAX_FEED_AGE(
      "maxFeedAge", "3d", "A sync from a feed that is older than this needs force.", SCRATCH),

  TIMEOUTS("timeouts", "", "The times for which work waits before it fails."),
  BUSY_VOLUME(
      "busyVolume",
      "15s",
      "The time for which a mount waits for a volume that is in use.",
      TIMEOUTS),
  BACKSTORE_TIMEOUT(
      "backstore",
      "30s",
      "The time for which a recall or a migrate waits without progress. Any call waits as long for a TMS adapter, a source or a keystore that is away.",
      TIMEOUTS),
  RETRIEVAL(
      "retrieval",
      "12h",
      "The time for which work waits for a cartridge, or for a recall from an archive.",
      TIMEOUTS),
  PLUGIN("plugin", "2m", "The time for which a call into a plug-in may stand still.", TIMEOUTS),
  STOP("stop", "30s", "The time for which a stop waits for hosts that are moving data.", TIMEOUTS),

  HISTORY("history", "", "The times for which history is kept."),
  DETAIL(
      "detail",
      "62d",
      "The time for which events, and statistics for each quarter of an hour, are kept. It must be at least 2d.",
      HISTORY),
  HISTORY_KEEP(
      "keep",
      "400d",
      "The time for which statistics for each hour, and the volumes that a sync scratched or skipped, are kept. It cannot be shorter than detail, and the default grows with that.",
      HISTORY),
  TRAIL(
      "trail",
      "",
      "The time for which the audit trail is kept. It must be at least 1d. By default the trail is kept for ever.",
      HISTORY),

  HEALTH("health", "", "The limits of the health checks."),
  UNCOPIED_AGE(
      "uncopiedAge",
      "24h",
      "A volume, mounted or not, that lacks a copy for longer than this brings a warning.",
      HEALTH),

  RULES(
      "rules.NAME",
      "",
      "A rule applies an action to the volumes that match a selection, on a schedule."),
  ACTION(
      "action",
      "",
      "The action: migrate, evict, prestage or export. It passes over the volumes that have no need of it.",
      RULES),
  RULE_WHERE(
      "where", "", "The selection that chooses the volumes, such as \"daysSinceUse > 30\".", RULES),
  RULE_LIMIT("limit", "1000", "The most volumes that one run takes, up to 10,000.", RULES),
  DRY_RUN("dryRun", "false", "If true, a run only counts the volumes.", RULES),
  EXPORT_FOLDER(
      "folder",
      "",
      "The folder to which an export writes. An export needs it, and no other action may have it.",
      RULES),
  EXPORT_FORMAT(
      "format", "aws", "The format of an export's images: aws, het, simh or folded.", RULES),

  REPORTS("reports.NAME", "", "A report that is written to a file on a schedule."),
  REPORT("report", "", "The report to run. The default is NAME.", REPORTS),
  REPORT_FOLDER(
      "folder",
      "reports",
      "The folder to which the report is written. Nothing deletes old files.",
      REPORTS),
  EVERY(
      "every",
      "",
      "Runs it at this interval, which must be at least 1m. Give either every or at.",
      RULES,
      REPORTS),
  AT(
      "at",
      "",
      "Runs it at this time of day, such as \"06:00\". A time that was missed is made up once.",
      RULES,
      REPORTS),
  ON(
      "on",
      "",
      "With at, runs it only on these weekdays, such as mon-fri. Give first for the first of each month.",
      RULES,
      REPORTS),
  REPORT_FORMAT("format", "html", "The format: text, csv, json or html.", REPORTS),
  REPORT_WHERE("where", "", "Keeps only the rows that match this selection.", REPORTS),
  COLUMNS("columns", "", "Keeps only these columns.", REPORTS),
  SORT(
      "sort",
      "",
      "Sorts by these columns. A minus sign before one puts the largest first.",
      REPORTS),
  GROUP_BY(
      "groupBy",
      "",
      "Gives a row for each value of these columns, with sums and a total.",
      REPORTS),
  PERIOD("period", "", "The time to cover, such as yesterday, lastweek, lastmonth or 7d.", REPORTS),
  HOURS("hours", "", "Counts only these hours of each day, such as 22:00-06:00.", REPORTS),
  DAYS("days", "", "Counts only these weekdays, such as mon-fri.", REPORTS),
  ZONE("zone", "", "The time zone, such as Europe/Berlin. The default is the server's.", REPORTS),
  STEP(
      "step",
      "",
      "The time that a row of history covers: quarter (of an hour), hour, day, week or month.",
      REPORTS),
  REPORT_LIMIT("limit", "", "Keeps at most this many rows, after sorting.", REPORTS),

  CHARGEBACK("chargeback", "", "The accounts to which use is charged, and the prices."),
  ACCOUNTS(
      "accounts[]",
      "",
      "Rules that give each volume its account. The first that matches decides, and one with no pattern matches every volume.",
      CHARGEBACK),
  ACCOUNT("account", "", "The account's name, in up to 128 characters.", ACCOUNTS),
  JOB("job", "", "A pattern that the volume's job name must match.", ACCOUNTS),
  DSN("dsn", "", "A pattern that the volume's data set name must match.", ACCOUNTS),
  RATES(
      "rates[]",
      "",
      "Sets of prices, each in force from its date until the next one's.",
      CHARGEBACK),
  FROM("from", "", "The first day of these prices, such as 2027-01-01.", RATES),
  VOLUME_DAY("volumeDay", "0", "The price of one private volume for a day.", RATES),
  GIGABYTE_DAY(
      "gigabyteDay",
      "0",
      "The price of a gigabyte (1,000,000,000 bytes) in a backstore for a day. It may differ by backstore, as in {default: 0.002, cloud: 0.001}.",
      RATES),
  MOUNT("mount", "0", "The price of one mount.", RATES),

  BACKUP("backup", "", "The backups of the catalog, which are made while the site runs."),
  BACKUP_TO(
      "to",
      "",
      "The backstores that get the backups. The default is the first backstore of the group named default.",
      BACKUP),
  BACKUP_EVERY(
      "every", "1d", "The time between backups. 0 turns all automatic backups off.", BACKUP),
  BACKUP_KEEP("keep", "7", "The number of backups that are kept, from 1 to 1,000.", BACKUP),

  SCRUB(
      "scrub",
      "",
      "The scrub checks every copy in the background, to find damage. Each backstore has its own method and budget."),
  SCRUB_EVERY(
      "every",
      "90d",
      "The time after which each copy is checked again. 0 turns the scrub off.",
      SCRUB),
  SCRUB_BANDWIDTH("bandwidth", "20MB", "The most bytes a second that the scrub reads.", SCRUB);

  /** The sections that {@code node.yaml} may give in place of the site's. */
  public static final List<PolicyKey> OF_NODE = List.of(CACHE, DRIVES);

  private final String form;
  private final String defaultText;
  private final String meaning;
  private final List<PolicyKey> parents;

  SiteKey(String form, String defaultText, String meaning, SiteKey... parents) {
    this.form = form;
    this.defaultText = defaultText;
    this.meaning = meaning;
    this.parents = List.of(parents);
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
    return parents;
  }
}

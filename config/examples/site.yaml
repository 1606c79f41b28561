# A site with every key. 'capstan check THIS-FILE' tries it without applying it.
cache:
  size: 2TiB
  high: 90%        # above this, volumes leave the cache
  low: 80%         # until it is down to this
  idleCopy: 1m     # what was written to an idle drive is copied after this long
backstores:
  cloud:
    size: 50TB
    tasks: 4
    bandwidth: 100MB
    windows: [20:00-06:00]
    tries: 20      # work that fails this often is set aside, until tape:queue-retry
    scrub: { method: sample, budget: 100GB, period: 30d }   # method: full | sample | checksum
  lto:
    reclaimBelow: 40%
    reclaimWindows: [22:00-05:00]
    reclaimLimit: 10
    minEmpty: 5
    maxMounts: 10000
    maxPasses: 200
    maxErrorRate: 5%
    retentionClasses: { month: 35d, year: 400d, archive: permanent }
    vaults:
      bank: { groups: [payroll], closeAfter: 7d, returnAfter: 1y }
pools:
  default: { ranges: [V00000-V49999, 100000-199999], capacity: 32GiB, lowScratch: 500 }
  small: { ranges: [S00000-S09999], capacity: 800MB }
drives:
  - { addresses: 0A00-0A0F, model: 3490E }
  - { addresses: [0C00-0C03, 0C10], model: LTO8 }
groups:
  default: { pool: default, compression: zstd, copies: [local, nfs] }
  packed: { pool: small, compression: none, copies: [nfs], residency: leaveFirst }
  work: { cacheOnly: true }
  ledger: { writeOnce: true, lockFor: 7y, copies: [{ backstore: nfs, beforeUnload: true }] }
  payroll:
    priority: 8
    encrypt: true
    residency: 7d
    copies:
      - { backstore: local, moveAfter: 365d, moveTo: lto }
      - { backstore: cloud, delay: 10m, fallback: nfs }
filters:
  - { group: payroll, dataClass: VTAPEPAY, include: ["PAY./"], exclude: ["PAY.TEMP./"] }
libraries:
  vtl0:
    target: iqn.2026-12.com.example:vtl0
    drives:
      - { addresses: 0B00-0B03, model: LTO8 }
      - { addresses: 0B04, vendor: IBM, product: ULT3580-TD8, revision: K4K1, serial: [1068000001] }
    slots: 100
    mailSlots: 4
    group: default
    initiators: [iqn.1993-08.org.debian:01:backup]
    vendor: IBM
    product: 3573-TL
    revision: F11
    serial: 00L4U78A0001
scratch:
  hold: 7d
  reuseDelay: 14d
  minAge: 48h
  maxPercentPerSync: 10
  maxFeedAge: 36h  # an older feed needs force
timeouts:
  busyVolume: 2m    # a mount waits this long for a volume that is in another drive
  backstore: 10m    # a recall or a migrate waits this long for a backstore that is away
  retrieval: 48h   # a recall waits this long for a shelved cartridge or an archive
  stop: 1m          # a stop waits this long for hosts that are moving data
backup: { to: [nfs], every: 12h, keep: 14 }
scrub: { every: 30d, bandwidth: 50MB }
history: { detail: 62d, keep: 400d, trail: 7y }
health: { uncopiedAge: 12h }
rules:
  stale: { action: evict, where: "daysSinceUse > 30", limit: 500, every: 6h }
  monday: { action: prestage, where: "dsn matches 'PAY./'", at: "05:00", on: mon, dryRun: true }
  vault: { action: export, where: "group = payroll", folder: exports, format: het, at: "07:00" }
reports:
  night: { report: mounts-by-hour, period: yesterday, format: html, folder: reports, at: "06:00" }
  bill: { report: chargeback, period: lastmonth, groupBy: account, format: csv, at: "06:00", on: first }
chargeback:
  accounts:
    - { account: Payroll, job: "PAY/" }
    - { account: Production, dsn: "PROD./" }
  rates:
    - { from: 2026-01-01, volumeDay: 0.01, gigabyteDay: { default: 0.002, cloud: 0.001 }, mount: 0.05 }

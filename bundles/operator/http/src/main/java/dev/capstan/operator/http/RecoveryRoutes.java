package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.Locks;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The routes for rebuilds, audits, backups, losses and locks. */
final class RecoveryRoutes {
  private static final String DRY = "Make the checks, and change nothing";

  /** Backups. */
  public record BackupList(List<Recovery.Backup> items) {}

  private RecoveryRoutes() {}

  static List<Route> catalog(Recovery recovery) {
    return List.of(
        Route.post(
                ADMINISTRATOR,
                "/catalog/rebuild",
                "Adopts what the backstores and the cache hold; deletes nothing",
                Recovery.Rebuild.class,
                call -> recovery.rebuild(call.list("without"), Progress.NONE))
            .query("without", "string", "Backstores that are lost, with commas between them"),
        Route.post(
                ADMINISTRATOR,
                "/audit",
                "Compares catalog, cache and backstores, and repairs from what is good",
                Recovery.Audit.class,
                call ->
                    recovery.audit(call.flag("quick"), call.flag("removeOrphans"), Progress.NONE))
            .query("quick", "boolean", "Compare the listings, and read only what they lack")
            .query("removeOrphans", "boolean", "Delete what the catalog does not know"),
        Route.post(
            OPERATOR,
            "/catalog/backup",
            "Backs up the catalog and the configuration now",
            BackupList.class,
            call -> new BackupList(recovery.backUp())),
        Route.get(
                ADMINISTRATOR,
                "/catalog/backup",
                "The newest backup that a backstore has",
                InputStream.class,
                call -> fetch(recovery, call))
            .query("from", "string", "The backstore"),
        Route.get(
                VIEWER,
                "/backstores/{name}/loss",
                "What losing it would cost",
                Recovery.Loss.class,
                call -> recovery.loss(call.segment(), call.query("cartridge", text -> text)))
            .query("cartridge", "string", "Only this cartridge of it"));
  }

  private static @Nullable Object fetch(Recovery recovery, Exchange call) throws IOException {
    recovery.fetchBackup(call.required("from", text -> text), call.download("catalog.zip"));
    return null;
  }

  static List<Route> locks(Locks locks) {
    return List.of(
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/lock",
                "Locks it until a date, or makes it write-once; cannot be undone",
                Locks.Locked.class,
                call ->
                    locks.lock(
                        new Volser(call.segment()),
                        call.query("until", text -> text),
                        call.flag("writeOnce"),
                        call.flag("dryRun")))
            .query("until", "string", "2033-12-31, a time, or a span such as 7y")
            .query("writeOnce", "boolean", "Hosts may only add to it")
            .query("dryRun", "boolean", DRY),
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/legal-hold",
                "Puts it under a legal hold, or lifts that",
                Locks.Locked.class,
                call ->
                    locks.legalHold(
                        new Volser(call.segment()),
                        call.flag("lift") ? null : call.required("reason", text -> text)))
            .query("reason", "string", "Why it is kept")
            .query("lift", "boolean", "End the hold"),
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/purge",
                "Deletes every held generation of a scratch volume now",
                Locks.Purge.class,
                call -> locks.purge(new Volser(call.segment()), call.flag("dryRun")))
            .query("dryRun", "boolean", DRY));
  }
}

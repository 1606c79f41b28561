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
  private static final String DRY = "Makes the checks, and changes nothing.";

  /** Backups. */
  public record BackupList(List<Recovery.Backup> items) {}

  private RecoveryRoutes() {}

  static List<Route> catalog(Recovery recovery) {
    return List.of(
        Route.post(
                ADMINISTRATOR,
                "/catalog/rebuild",
                "Rebuilds the catalog from what is in the backstores and the cache. It deletes nothing.",
                Recovery.Rebuild.class,
                call -> recovery.rebuild(call.list("without"), Progress.NONE))
            .query(
                "without",
                "string",
                "Leaves out these backstores, which are lost. Put commas between them."),
        Route.post(
                ADMINISTRATOR,
                "/audit",
                "Compares the catalog, the cache and the backstores, and repairs damage from good copies.",
                Recovery.Audit.class,
                call ->
                    recovery.audit(call.flag("quick"), call.flag("removeOrphans"), Progress.NONE))
            .query("quick", "boolean", "Compares the listings, and reads only what they lack.")
            .query(
                "removeOrphans",
                "boolean",
                "Deletes orphans, which are stored files that the catalog does not know."),
        Route.post(
            OPERATOR,
            "/catalog/backup",
            "Backs up the catalog and the configuration now.",
            BackupList.class,
            call -> new BackupList(recovery.backUp())),
        Route.get(
                ADMINISTRATOR,
                "/catalog/backup",
                "Gives the newest backup that a backstore has.",
                InputStream.class,
                call -> fetch(recovery, call))
            .query("from", "string", "The backstore that has the backup."),
        Route.get(
                VIEWER,
                "/backstores/{name}/loss",
                "Says what losing the backstore would cost.",
                Recovery.Loss.class,
                call -> recovery.loss(call.segment(), call.query("cartridge", text -> text)))
            .query(
                "cartridge",
                "string",
                "Supposes that only this cartridge of the backstore is lost."));
  }

  private static @Nullable Object fetch(Recovery recovery, ApiRequest call) throws IOException {
    recovery.fetchBackup(call.required("from", text -> text), call.download("catalog.zip"));
    return null;
  }

  static List<Route> locks(Locks locks) {
    return List.of(
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/lock",
                "Locks the volume until a date, or makes it write-once. Nobody can undo it.",
                Locks.Locked.class,
                call ->
                    locks.lock(
                        new Volser(call.segment()),
                        call.query("until", text -> text),
                        call.flag("writeOnce"),
                        call.flag("dryRun")))
            .query(
                "until",
                "string",
                "The end of the lock: a date such as 2033-12-31, a time, or a span such as 7y.")
            .query("writeOnce", "boolean", "Lets hosts add to the volume, but never overwrite it.")
            .query("dryRun", "boolean", DRY),
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/legal-hold",
                "Puts the volume under a legal hold, or lifts it.",
                Locks.Locked.class,
                call ->
                    locks.legalHold(
                        new Volser(call.segment()),
                        call.flag("lift") ? null : call.required("reason", text -> text)))
            .query("reason", "string", "Records why the volume is kept.")
            .query("lift", "boolean", "Ends the legal hold."),
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/purge",
                "Deletes every held generation of a scratch volume now. Nobody can undo it.",
                Locks.Purge.class,
                call -> locks.purge(new Volser(call.segment()), call.flag("dryRun")))
            .query("dryRun", "boolean", DRY));
  }
}

package dev.capstan.engine;

import dev.capstan.api.Access;
import dev.capstan.api.DrTests;
import dev.capstan.api.Locks;
import dev.capstan.api.Peers;
import dev.capstan.api.Shipments;
import dev.capstan.engine.access.AccessService;
import dev.capstan.engine.access.KeyService;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backup.Backups;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.complex.NodeService;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.node.LocalNode;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.peer.DrTestService;
import dev.capstan.engine.peer.PeerService;
import dev.capstan.engine.peer.ShipmentService;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recovery.CacheAudit;
import dev.capstan.engine.recovery.RecoveryService;
import dev.capstan.engine.retention.LockService;
import java.nio.file.Path;
import java.time.Clock;

/**
 * The parts that keep a site's data from loss and from strangers, and that reach other nodes and
 * sites.
 */
public record AdminServices(
    Access access,
    KeyService keys,
    Locks locks,
    RecoveryService recovery,
    Backups backups,
    NodeService nodes,
    Peers peers,
    DrTests drTests,
    Shipments shipments) {
  static AdminServices open(
      LocalNode node, CurrentPolicy policy, StorageServices storage, TapeServices tapes) {
    Path home = node.home();
    Catalog catalog = node.catalog();
    Clock clock = node.clock();
    Reservations reservations = node.reservations();
    Backstores backstores = storage.backstores();
    Copies copies = storage.copies();
    Backups backups =
        new Backups(home, catalog, policy, clock, node.spool(), node.duties(), backstores);
    return new AdminServices(
        new AccessService(home, catalog, policy, clock),
        new KeyService(catalog, policy, backstores.keyring(), storage.journals()),
        new LockService(
            catalog,
            policy,
            clock,
            storage.cache(),
            reservations,
            tapes.volumes(),
            backstores,
            copies,
            storage.journals()),
        new RecoveryService(
            home,
            catalog,
            policy,
            node.spool(),
            backstores,
            storage.scheduler(),
            reservations,
            new CacheAudit(catalog, storage.cache(), tapes.drafts(), storage.recalls()),
            backups,
            copies),
        backups,
        new NodeService(catalog, policy, node.lease(), copies.probe(), tapes.drafts().cutOffers()),
        new PeerService(
            catalog,
            policy,
            node.spool(),
            backstores,
            reservations,
            storage.scheduler(),
            storage.journals(),
            tapes.drives()),
        new DrTestService(home, catalog, storage.cache()),
        new ShipmentService(
            catalog,
            policy,
            clock,
            storage.cache(),
            backstores,
            storage.recalls(),
            tapes.volumes(),
            tapes.volumes().importer()));
  }
}

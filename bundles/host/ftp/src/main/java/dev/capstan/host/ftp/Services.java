package dev.capstan.host.ftp;

import dev.capstan.api.Access;
import dev.capstan.api.DataSets;
import dev.capstan.api.Tms;
import dev.capstan.api.Volumes;
import dev.capstan.support.security.ConfinementRules;

/** The engine's services that FTP uses. */
record Services(Volumes volumes, DataSets dataSets, Tms tms, Access access) {
  ConfinementRules confinement() {
    return new ConfinementRules(volumes, dataSets);
  }
}

package dev.capstan.operator.shell;

import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;

/** Sets or lifts write protection. A range covers volsers that were never used, too. */
abstract class AbstractProtectionCommand extends AbstractVolumeSelectionCommand {
  final void setProtected(boolean writeProtected) {
    for (VolserFilter filter : filters()) {
      plainRange(filter)
          .ifPresentOrElse(
              range -> volumes.protect(range, writeProtected),
              () ->
                  forEach(
                      filter,
                      volume -> volumes.protect(VolserRange.of(volume.volser()), writeProtected)));
    }
    List<VolserRange> barred = volumes.protectedRanges();
    show(
        new ItemList<>(barred),
        () -> say("Write-protected: " + (barred.isEmpty() ? "none" : Table.text(barred))));
  }
}

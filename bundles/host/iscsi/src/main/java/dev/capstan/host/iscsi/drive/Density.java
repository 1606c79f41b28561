package dev.capstan.host.iscsi.drive;

import dev.capstan.api.DriveModel;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;

/** The recording format that a model reports. Width is in tenths of a millimetre. */
record Density(
    int code,
    int bitsPerMillimetre,
    int width,
    int tracks,
    long megabytes,
    String organisation,
    String name) {
  static Density of(DriveModel model) {
    return switch (model) {
      case IBM_3480 -> new Density(0x09, 1491, 127, 18, 200, "X3", "3480");
      case IBM_3490E -> new Density(0x28, 1491, 127, 36, 800, "X3", "3490E");
      case IBM_3590 -> new Density(0x29, 2550, 127, 128, 10_000, "IBM", "3590");
      case LTO8 -> new Density(0x5E, 20_669, 127, 6656, 12_000_000, "LTO-CVE", "U-832");
    };
  }

  /** A descriptor of REPORT DENSITY SUPPORT: writable, and the default. */
  ParameterDataBuilder describe(long capacityInMegabytes) {
    return new ParameterDataBuilder()
        .put(code, code, 0xA0, 0, 0)
        .number(3, bitsPerMillimetre)
        .number(2, width)
        .number(2, tracks)
        .number(4, Math.min(capacityInMegabytes, 0xFFFFFFFFL))
        .text(8, organisation)
        .text(8, name)
        .text(20, "Capstan " + name);
  }
}

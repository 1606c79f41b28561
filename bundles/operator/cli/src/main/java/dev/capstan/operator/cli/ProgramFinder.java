package dev.capstan.operator.cli;

import static java.util.Objects.requireNonNullElse;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;

/** Finds programs that make things better where they exist, and that nothing depends on. */
final class ProgramFinder {
  private ProgramFinder() {}

  static Optional<Path> find(String name) {
    return Arrays.stream(requireNonNullElse(System.getenv("PATH"), "").split(File.pathSeparator))
        .filter(folder -> !folder.isEmpty())
        .map(folder -> Path.of(folder, name))
        .filter(Files::isExecutable)
        .findFirst();
  }
}

package dev.capstan.host.iscsi.library;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.capstan.api.CapstanException;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The file of CHAP users, which only the server's user can read. */
public final class ChapUsers {
  static final String FILE = "secrets/iscsi-chap.json";

  private static final String ALPHABET =
      "abcdefghijkmnopqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";

  /** The most that Windows takes. */
  private static final int SECRET_LENGTH = 16;

  private static final SecureRandom RANDOM = new SecureRandom();
  private static final Object EDITING = new Object();

  private final Path file;

  public ChapUsers(Path home) {
    file = home.resolve(FILE);
  }

  public List<ChapUser> list() throws IOException {
    try {
      ChapUser[] users = Json.MAPPER.readValue(Files.readAllBytes(file), ChapUser[].class);
      if (users == null || Arrays.asList(users).contains(null)) {
        throw new IOException(
            FILE + " contains a null; correct it, or delete it and add the users again");
      }
      return List.of(users);
    } catch (NoSuchFileException none) {
      return List.of();
    } catch (JsonProcessingException e) {
      // The parser's own message could quote a secret.
      throw new IOException(
          FILE
              + " is faulty near line "
              + (e.getLocation() == null ? 1 : e.getLocation().getLineNr())
              + "; correct it, or delete it and add the users again");
    }
  }

  /** Makes new secrets. */
  public ChapUser add(String library, String user, boolean mutual) throws IOException {
    if (!user.matches("[!-~]{1,223}")) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "a CHAP user is up to 223 ASCII characters, with no blank");
    }
    ChapUser added = new ChapUser(library, user, newSecret(), mutual ? newSecret() : null);
    synchronized (EDITING) {
      List<ChapUser> all = list();
      if (find(all, library, user).isPresent()) {
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            library
                + " has the user "
                + user
                + " already; remove it first, or choose another name");
      }
      save(Stream.concat(all.stream(), Stream.of(added)).toList());
    }
    return added;
  }

  /** Returns how many users the library has left. */
  public long remove(String library, String user, boolean dryRun) throws IOException {
    synchronized (EDITING) {
      List<ChapUser> all = new ArrayList<>(list());
      all.remove(
          find(all, library, user)
              .orElseThrow(
                  () ->
                      new CapstanException(
                          CapstanException.Reason.NOT_FOUND,
                          library + " has no user " + user + "; tape:iscsi-chap lists them")));
      if (!dryRun) {
        save(all);
      }
      return all.stream().filter(each -> each.library().equalsIgnoreCase(library)).count();
    }
  }

  private static Optional<ChapUser> find(List<ChapUser> all, String library, String user) {
    return all.stream()
        .filter(each -> each.library().equalsIgnoreCase(library) && each.user().equals(user))
        .findFirst();
  }

  private static String newSecret() {
    return RANDOM
        .ints(SECRET_LENGTH, 0, ALPHABET.length())
        .mapToObj(at -> ALPHABET.substring(at, at + 1))
        .collect(joining());
  }

  private void save(List<ChapUser> users) throws IOException {
    Path folder = Files.createDirectories(file.getParent());
    // A temporary file is its owner's alone.
    Path draft = Files.createTempFile(folder, "iscsi-chap", ".new");
    Files.write(
        draft,
        Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsBytes(users),
        StandardOpenOption.WRITE,
        StandardOpenOption.SYNC);
    Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    try (FileChannel names = FileChannel.open(folder)) {
      names.force(true);
    }
  }
}

package dev.capstan.host.iscsi.session;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.capstan.host.iscsi.library.ChapUser;
import dev.capstan.host.iscsi.wire.TextKeys;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The security stage of one login: none, or CHAP as in RFC 7143, section 12.1.3. */
final class LoginAuthentication {
  private static final Map<String, String> ALGORITHMS =
      Map.of("5", "MD5", "6", "SHA-1", "7", "SHA-256", "8", "SHA3-256");
  private static final int MAX_BINARY = 1024;
  private static final SecureRandom RANDOM = new SecureRandom();

  private enum Step {
    METHOD,
    ALGORITHM,
    RESPONSE,
    DONE
  }

  private final List<ChapUser> users;
  private final boolean required;
  private final int identifier = RANDOM.nextInt(256);
  private Step step = Step.METHOD;
  private String algorithm = "";
  private byte[] challenge = {};
  private @Nullable ChapUser user;

  LoginAuthentication(List<ChapUser> users, boolean required) {
    this.users = users;
    this.required = required;
  }

  static boolean owns(TextKeys.Key key) {
    return key.name().equals("AuthMethod") || key.name().startsWith("CHAP_");
  }

  @Nullable ChapUser user() {
    return user;
  }

  /** Whether the login may leave the security stage, or skip it. */
  boolean isSatisfied() {
    return step == Step.DONE || (step == Step.METHOD && !required);
  }

  boolean isUnderWay() {
    return step == Step.ALGORITHM || step == Step.RESPONSE;
  }

  void advance(List<TextKeys.Key> keys, TextKeys answers) {
    if (!keys.isEmpty()) {
      step =
          switch (step) {
            case METHOD -> chooseMethod(need(keys, "AuthMethod"), answers);
            case ALGORITHM -> challenge(need(keys, "CHAP_A"), answers);
            case RESPONSE -> verify(keys, answers);
            case DONE ->
                throw failure("it sent " + keys.get(0).name() + " after the authentication");
          };
    }
  }

  private Step chooseMethod(String offered, TextKeys answers) {
    Optional<String> none =
        SessionParameters.choose(offered, required ? List.of() : List.of("None"));
    String method =
        none.or(
                () ->
                    SessionParameters.choose(
                        offered, users.isEmpty() ? List.of() : List.of("CHAP")))
            .orElseThrow(
                () ->
                    failure(
                        required
                            ? "the library needs CHAP; give the initiator a user from tape:iscsi-chap-add"
                            : "it insists on authentication, and the library has no CHAP user; add one with tape:iscsi-chap-add"));
    answers.put("AuthMethod", method);
    return none.isPresent() ? Step.DONE : Step.ALGORITHM;
  }

  private Step challenge(String offered, TextKeys answers) {
    String chosen =
        SessionParameters.choose(offered, ALGORITHMS.keySet())
            .orElseThrow(
                () -> failure("it offers none of MD5, SHA-1, SHA-256 and SHA3-256 for CHAP"));
    algorithm = requireNonNull(ALGORITHMS.get(chosen));
    challenge = new byte[hash().getDigestLength()];
    RANDOM.nextBytes(challenge);
    answers.put("CHAP_A", chosen).put("CHAP_I", identifier).put("CHAP_C", hex(challenge));
    return Step.RESPONSE;
  }

  private Step verify(List<TextKeys.Key> keys, TextKeys answers) {
    String name = need(keys, "CHAP_N");
    byte[] response = binary(need(keys, "CHAP_R"));
    ChapUser proven =
        users.stream()
            .filter(
                each ->
                    MessageDigest.isEqual(respond(identifier, each.secret(), challenge), response)
                        && each.user().equals(name))
            .findFirst()
            .orElseThrow(() -> failure("its CHAP user or secret is wrong"));
    if (keys.stream().anyMatch(key -> key.name().equals("CHAP_C") || key.name().equals("CHAP_I"))) {
      byte[] theirs = binary(need(keys, "CHAP_C"));
      int theirIdentifier =
          SessionParameters.number(need(keys, "CHAP_I"), 0, 255)
              .orElseThrow(() -> failure("its CHAP_I is not from 0 to 255"));
      if (Arrays.equals(theirs, challenge)) {
        throw failure("it sent our own challenge back");
      }
      if (proven.targetSecret() == null) {
        throw failure("it asks for mutual CHAP; add the user again with --mutual");
      }
      answers
          .put("CHAP_N", proven.library())
          .put("CHAP_R", hex(respond(theirIdentifier, proven.targetSecret(), theirs)));
    }
    user = proven;
    return Step.DONE;
  }

  private byte[] respond(int id, String secret, byte[] to) {
    MessageDigest hash = hash();
    hash.update((byte) id);
    hash.update(secret.getBytes(UTF_8));
    return hash.digest(to);
  }

  private MessageDigest hash() {
    try {
      return MessageDigest.getInstance(algorithm);
    } catch (NoSuchAlgorithmException e) {
      throw failure(
          "this Java has no " + algorithm + "; set another CHAP algorithm on the initiator");
    }
  }

  private static String hex(byte[] bytes) {
    return "0x" + HexFormat.of().formatHex(bytes);
  }

  private static byte[] binary(String text) {
    try {
      String digits = text.substring(Math.min(2, text.length()));
      byte[] bytes =
          text.regionMatches(true, 0, "0x", 0, 2)
              ? HexFormat.of().parseHex(digits.length() % 2 == 0 ? digits : "0" + digits)
              : text.regionMatches(true, 0, "0b", 0, 2)
                  ? Base64.getDecoder().decode(digits)
                  : new byte[0];
      if (bytes.length == 0 || bytes.length > MAX_BINARY) {
        throw failure("a CHAP value is not 1 to 1024 bytes in hex or base64");
      }
      return bytes;
    } catch (IllegalArgumentException e) {
      throw failure("a CHAP value is not hex or base64");
    }
  }

  private static String need(List<TextKeys.Key> keys, String name) {
    return keys.stream()
        .filter(key -> key.name().equals(name))
        .map(TextKeys.Key::value)
        .findFirst()
        .orElseThrow(() -> failure("it did not send " + name));
  }

  static LoginRefusal failure(String why) {
    return LoginRefusal.Status.AUTHENTICATION_FAILURE.because(why);
  }
}

package dev.capstan.engine.select;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Column;
import dev.capstan.engine.database.Dialect;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses a selection. A fault is told with its column. */
public final class Where {
  private static final int MAX_LENGTH = 4096;
  private static final int MAX_DEPTH = 32;
  private static final int MAX_TESTS = 200;
  private static final Pattern TOKEN =
      Pattern.compile(
          "\\h*+\\s*+('[^']*+(?:''[^']*+)*+'|\"[^\"]*+\"|[<>!=]=|<>|[(),=<>]|(?:[^\\s\\h(),=<>'\"!]|!(?!=))++|.|$)",
          Pattern.DOTALL);

  private final Matcher tokens;
  private final List<Field> fields;
  private final ZonedDateTime now;
  private final Dialect dialect;
  private String token = "";
  private int column;
  private int tests;

  private Where(String text, List<Field> fields, ZonedDateTime now, Dialect dialect) {
    this.dialect = dialect;
    this.fields = fields;
    this.now = now;
    tokens =
        TOKEN.matcher(
            text.replaceAll("[\\u2018\\u2019]", "'").replaceAll("[\\u201C\\u201D]", "\""));
    advance();
  }

  /** An empty selection takes all. */
  public static Condition compile(
      String text, List<Field> fields, ZonedDateTime now, Dialect dialect) {
    if (text.length() > MAX_LENGTH) {
      throw new CapstanException(
          Reason.INVALID,
          "a selection has up to " + MAX_LENGTH + " characters; use ranges or patterns");
    }
    if (text.isBlank()) {
      return Condition.ALL;
    }
    Where parser = new Where(text, fields, now, dialect);
    Condition whole = parser.either(0);
    if (!parser.token.isEmpty()) {
      throw parser.expected("and, or, or the end");
    }
    return whole;
  }

  private void advance() {
    if (tokens.find()) {
      token = tokens.group(1);
      column = tokens.start(1) + 1;
    } else {
      token = "";
    }
  }

  private boolean accept(String word) {
    boolean found = token.equalsIgnoreCase(word);
    if (found) {
      advance();
    }
    return found;
  }

  private void expect(String word) {
    if (!accept(word)) {
      throw expected(word);
    }
  }

  private Condition either(int depth) {
    Condition left = both(depth);
    while (accept("or")) {
      left = left.join("OR", both(depth));
    }
    return left;
  }

  private Condition both(int depth) {
    Condition left = term(depth);
    while (accept("and")) {
      left = left.join("AND", term(depth));
    }
    return left;
  }

  private Condition term(int depth) {
    if (depth > MAX_DEPTH) {
      throw fault("it is nested more than " + MAX_DEPTH + " deep; write it more simply");
    } else if (accept("not")) {
      return term(depth + 1).negated();
    } else if (accept("(")) {
      Condition inner = either(depth + 1);
      expect(")");
      return inner;
    } else if (!token.matches("[\\p{L}_]\\w*")) {
      throw expected("a field");
    }
    Field field =
        fields.stream()
            .filter(each -> each.name().equalsIgnoreCase(token))
            .findFirst()
            .orElseThrow(
                () ->
                    fault(
                        Field.unknown("field", token, fields.stream().map(Field::name).toList())));
    advance();
    if (accept("is")) {
      boolean present = accept("not");
      expect("null");
      Condition known = counted(Condition.of(field.sql() + " IS NOT NULL")).on(field);
      return present ? known : known.negated();
    }
    Comparisons of = new Comparisons(field, now, dialect);
    if (accept("!=") || accept("<>")) {
      return value(text -> of.compare("=", text)).on(field).negated();
    }
    return accept("not") ? test(of).on(field).negated() : test(of).on(field);
  }

  private Condition test(Comparisons of) {
    if (token.matches("==?|[<>]=?")) {
      String operator = token.replace("==", "=");
      advance();
      return value(text -> of.compare(operator, text));
    } else if (accept("matches")) {
      return value(of::matches);
    } else if (accept("contains")) {
      return value(of::contains);
    } else if (accept("between")) {
      String low = text();
      value(text -> of.compare(">=", text));
      expect("and");
      return value(high -> of.between(low, high));
    } else if (accept("in")) {
      boolean list = accept("(");
      Condition any = value(of::in);
      while (list && accept(",")) {
        any = any.join("OR", value(of::in));
      }
      if (list) {
        expect(")");
      }
      return any;
    } else if (of.field().type() == Column.Type.FLAG) {
      return counted(Condition.of(of.field().sql()));
    }
    throw expected("= != < <= > >=, in, between, matches, contains or is null");
  }

  private String text() {
    if (token.equals("'") || token.equals("\"")) {
      throw fault("this quotation mark is not closed");
    } else if (token.matches("|[(),]|[<>=!]=?|<>")) {
      throw expected("a value");
    }
    return token.startsWith("'")
        ? token.substring(1, token.length() - 1).replace("''", "'")
        : token.startsWith("\"") ? token.substring(1, token.length() - 1) : token;
  }

  private Condition value(Function<String, Condition> meaning) {
    String text = text();
    Condition result;
    try {
      result = meaning.apply(text);
    } catch (CapstanException e) {
      throw fault(String.valueOf(e.getMessage()));
    }
    counted(result);
    advance();
    return result;
  }

  private Condition counted(Condition test) {
    if (++tests > MAX_TESTS) {
      throw fault("it has more than " + MAX_TESTS + " tests; use ranges or patterns");
    }
    return test;
  }

  private CapstanException expected(String what) {
    return fault(
        "expected " + what + ", and found " + (token.isEmpty() ? "the end" : "'" + token + "'"));
  }

  private CapstanException fault(String why) {
    return new CapstanException(Reason.INVALID, "the selection, at column " + column + ": " + why);
  }
}

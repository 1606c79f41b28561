package dev.capstan.engine.report;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Column;
import dev.capstan.api.DataSets;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Event;
import dev.capstan.api.Interval;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.ReportRequest;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Span;
import dev.capstan.api.VolumeLine;
import dev.capstan.api.spi.ReportContext;
import dev.capstan.api.spi.Sheet;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.history.HistoryService;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One run of a report, as its plug-in sees it. Nothing gets through once it is closed. */
final class ReportRun implements ReportContext, AutoCloseable {
  private static final int MAX_NOTES = 50;

  /** What reports read. */
  record Sources(Catalog catalog, Site site, DataSets dataSets, HistoryService history) {}

  private final Sources sources;
  private final ReportLayout layout;
  private final RowSpool spool;
  private final ZonedDateTime now;
  private final Span span;
  private final Span.@Nullable Step step;
  private final List<String> notes = new ArrayList<>();
  private final AtomicLong progress = new AtomicLong();

  /** The cell by which a period narrows a picture of the present; negative for none. */
  private final int timeCell;

  private boolean closed;

  ReportRun(
      Sources sources,
      ReportLayout layout,
      ReportRequest request,
      RowSpool spool,
      ZonedDateTime now) {
    this.sources = sources;
    this.layout = layout;
    this.spool = spool;
    this.now = now;
    boolean narrowed = !(request.hours() + request.days()).isBlank();
    String usual = requireNonNullElse(layout.period(), narrowed ? "1970-01-01..today" : "today");
    span =
        Span.parse(request.period().isBlank() ? usual : request.period(), now)
            .narrowed(request.hours(), request.days());
    step = request.step().isBlank() ? null : Span.Step.parse(request.step());
    boolean asked = layout.period() == null && (narrowed || !request.period().isBlank());
    timeCell =
        asked
            ? layout.columns().stream()
                .filter(each -> each.ratio() == null)
                .map(Column::type)
                .toList()
                .indexOf(Column.Type.TIME)
            : -1;
    if (asked && timeCell < 0) {
      notes.add("This report shows the present, so the period does not apply.");
    }
  }

  long progress() {
    return progress.get();
  }

  synchronized Sheet sheet(ReportQuery shape) {
    return shape.sheet(now, layout.period() != null || timeCell >= 0 ? span : null, notes);
  }

  @Override
  public ZonedDateTime now() {
    return now;
  }

  @Override
  public Span span() {
    return span;
  }

  @Override
  public SiteStatus status() {
    return sources.site().status();
  }

  private <T> Consumer<T> watched(Consumer<T> each) {
    return item -> {
      proceed();
      each.accept(item);
    };
  }

  private synchronized void proceed() {
    if (closed) {
      throw new CapstanException(CapstanException.Reason.CANCELLED, "the report was given up");
    }
    progress.incrementAndGet();
  }

  @Override
  public void volumes(String where, Consumer<VolumeLine> each) {
    sources
        .catalog()
        .scan(
            tables -> {
              tables.lines().forEach(where, now, watched(each));
              return true;
            });
  }

  @Override
  public void dataSets(Consumer<DataSets.Found> each) {
    String after = null;
    do {
      DataSets.Listing page = sources.dataSets().find(DsnPattern.ALL, after, 500);
      page.items().forEach(watched(each));
      after = page.next();
    } while (after != null);
  }

  @Override
  public void events(Consumer<Event> each) {
    sources.history().forEach(span, watched(each));
  }

  @Override
  public List<Interval> intervals(Span.Step usual) {
    return sources.history().intervals(span, requireNonNullElse(step, usual));
  }

  @Override
  public synchronized void add(@Nullable Object... cells) {
    proceed();
    layout.check(cells);
    if (timeCell < 0 || (cells[timeCell] instanceof Instant time && span.contains(time))) {
      spool.add(cells);
    }
  }

  @Override
  public synchronized void note(String text) {
    if (notes.size() < MAX_NOTES && !closed) {
      notes.add(text);
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
  }
}

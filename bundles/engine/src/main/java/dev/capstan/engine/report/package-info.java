/**
 * Owns reports, selections, bulk actions and their schedules. It changes volumes only through the
 * services that operators use. Start at {@code ReportService}.
 */
@NullMarked
package dev.capstan.engine.report;

import org.jspecify.annotations.NullMarked;

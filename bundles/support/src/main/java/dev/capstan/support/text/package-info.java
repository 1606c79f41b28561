/** The API's values as tables and JSON, so that everything shows them alike. */
@NullMarked
package dev.capstan.support.text;

import org.jspecify.annotations.NullMarked;

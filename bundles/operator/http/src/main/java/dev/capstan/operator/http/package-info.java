/** The HTTP API. It calls the API's services, and has no rules. */
@NullMarked
package dev.capstan.operator.http;

import org.jspecify.annotations.NullMarked;

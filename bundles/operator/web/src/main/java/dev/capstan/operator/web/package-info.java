/** What stands between the web server and the bundles that answer its requests. */
@NullMarked
package dev.capstan.operator.web;

import org.jspecify.annotations.NullMarked;

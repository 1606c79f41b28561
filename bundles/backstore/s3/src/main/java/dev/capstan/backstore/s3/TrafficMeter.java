package dev.capstan.backstore.s3;

import dev.capstan.api.spi.Metered;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.UnknownHostException;
import java.util.concurrent.atomic.LongAdder;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.apache.hc.client5.http.ConnectTimeoutException;
import software.amazon.awssdk.http.AbortableInputStream;
import software.amazon.awssdk.http.ExecutableHttpRequest;
import software.amazon.awssdk.http.HttpExecuteRequest;
import software.amazon.awssdk.http.HttpExecuteResponse;
import software.amazon.awssdk.http.SdkHttpClient;

/** Counts requests and the bytes of their bodies below the SDK, where each retry is seen. */
final class TrafficMeter {
  private final LongAdder requests = new LongAdder();
  private final LongAdder sent = new LongAdder();
  private final LongAdder received = new LongAdder();

  Metered.Traffic totals() {
    return new Metered.Traffic(requests.sum(), sent.sum(), received.sum());
  }

  SdkHttpClient around(SdkHttpClient http) {
    return new SdkHttpClient() {
      @Override
      public ExecutableHttpRequest prepareRequest(HttpExecuteRequest request) {
        HttpExecuteRequest.Builder counted =
            HttpExecuteRequest.builder().request(request.httpRequest());
        request.metricCollector().ifPresent(counted::metricCollector);
        request
            .contentStreamProvider()
            .ifPresent(
                body -> counted.contentStreamProvider(() -> new Counting(body.newStream(), sent)));
        return new Attempt(http.prepareRequest(counted.build()));
      }

      @Override
      public String clientName() {
        return http.clientName();
      }

      @Override
      public void close() {
        http.close();
      }
    };
  }

  private final class Attempt implements ExecutableHttpRequest {
    private final ExecutableHttpRequest request;

    Attempt(ExecutableHttpRequest request) {
      this.request = request;
    }

    @Override
    public HttpExecuteResponse call() throws IOException {
      HttpExecuteResponse answer;
      try {
        answer = request.call();
      } catch (ConnectException
          | ConnectTimeoutException
          | NoRouteToHostException
          | UnknownHostException
          | SSLHandshakeException
          | SSLPeerUnverifiedException neverSent) {
        throw neverSent;
      } catch (IOException | RuntimeException unanswered) {
        requests.increment();
        throw unanswered;
      }
      requests.increment();
      HttpExecuteResponse.Builder counted =
          HttpExecuteResponse.builder().response(answer.httpResponse());
      answer
          .responseBody()
          .map(body -> AbortableInputStream.create(new Counting(body, received), body))
          .ifPresent(counted::responseBody);
      return counted.build();
    }

    @Override
    public void abort() {
      request.abort();
    }
  }

  private static final class Counting extends FilterInputStream {
    private final LongAdder total;

    Counting(InputStream in, LongAdder total) {
      super(in);
      this.total = total;
    }

    @Override
    public int read() throws IOException {
      int next = in.read();
      total.add(next < 0 ? 0 : 1);
      return next;
    }

    @Override
    public int read(byte[] into, int at, int most) throws IOException {
      int count = in.read(into, at, most);
      total.add(Math.max(count, 0));
      return count;
    }
  }
}

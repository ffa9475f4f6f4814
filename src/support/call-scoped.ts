import { host } from "./host.ts";

/** A value that one call of the library can replace for itself, while other calls go on beside it. */
export class CallScoped<T> {
  private readonly storage = host.callStorage<T>();

  /** `usual` holds outside any call. A thread that serves one call alone may replace it. */
  constructor(public usual: T) {}

  get value(): T {
    return this.storage.getStore() ?? this.usual;
  }

  during<Result>(value: T, work: () => Result): Result {
    return this.storage.run(value, work);
  }
}

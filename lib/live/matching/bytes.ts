/** A count is written as bytes that add up to it. All but the last are this. */
const MORE = 255;

export class ByteWriter {
  private readonly bytes: number[] = [];

  write(value: number, size: number): void {
    for (let place = size - 1; place >= 0; place--)
      this.bytes.push(Math.floor(value / 256 ** place) % 256);
  }

  /** For a number that is mostly small. */
  writeCount(count: number): void {
    for (; count >= MORE; count -= MORE) this.bytes.push(MORE);
    this.bytes.push(count);
  }

  writeAll<Item>(items: readonly Item[], each: (item: Item, index: number) => void): void {
    this.writeCount(items.length);
    items.forEach(each);
  }

  toBuffer(): Buffer {
    return Buffer.from(this.bytes);
  }
}

export class ByteReader {
  constructor(
    private readonly bytes: Buffer,
    private offset = 0,
  ) {}

  read(size: number): number {
    return this.bytes.readUIntBE((this.offset += size) - size, size);
  }

  readCount(): number {
    let count = 0;
    for (let byte = MORE; byte === MORE; count += byte) byte = this.read(1);
    return count;
  }

  readAll<Item>(each: () => Item): Item[] {
    return Array.from({ length: this.readCount() }, each);
  }
}

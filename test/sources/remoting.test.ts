import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../src/base/errors.ts";
import { decodeReply, encodeCall, RemoteException, serialize, type Value } from "../../src/sources/remoting.ts";

const SEEDED = { seed: 20_240_602, numRuns: 3000 };

const text = fc.string({ unit: "binary" });
const { value: values } = fc.letrec<{ value: Value }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, true, false),
    fc.integer(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).filter((number) => number !== 0),
    text,
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(text, tie("value"), { maxKeys: 4 }),
  ),
}));

test("every value reads back as itself", () => {
  fc.assert(
    fc.property(values, (value) => void expect(decodeReply(`hxr${serialize(value)}`)).toEqual(value)),
    SEEDED,
  );
});

test("any reply gives a value or an HxlockError", () => {
  const noise = fc.string({ unit: fc.constantFrom(..."aaolhhgyRxiudntz0129:%-+e") });
  const damaged = fc
    .tuple(values.map(serialize), fc.nat(60), noise)
    .map(([whole, at, inserted]) => whole.slice(0, at) + inserted + whole.slice(at + 1));
  const isHandled = (body: string) => {
    try {
      return decodeReply(`hxr${body}`) !== undefined;
    } catch (error) {
      return error instanceof HxlockError;
    }
  };
  fc.assert(fc.property(fc.oneof(noise, damaged, text), isHandled), { ...SEEDED, examples: [["a".repeat(100_000)]] });
});

test("calls and replies match those of Haxe's own serializer", () => {
  expect(encodeCall("infos", ["demo.lib"])).toBe("__x=ay3%3Aapiy5%3Ainfoshay8%3Ademo.libh");
  expect(decodeReply("hxrloy4:namey3:abcy2:idi1goR0y10:%C3%A9+%2BR2zgh")).toEqual([
    { name: "abc", id: 1 },
    { name: "é +", id: 0 },
  ]);
  expect(() => decodeReply("hxrxy4:Oops")).toThrow(RemoteException);
  expect(() => decodeReply("<html>")).toThrow("a web page");
});

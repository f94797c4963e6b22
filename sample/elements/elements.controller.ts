import { Controller, DefaultValuePipe, Get, ParseIntPipe, Query, Render } from '@nestjs/common';

const ELEMENTS =
  `Hydrogen Helium Lithium Beryllium Boron Carbon Nitrogen Oxygen Fluorine Neon Sodium
  Magnesium Aluminium Silicon Phosphorus Sulfur Chlorine Argon Potassium Calcium`
    .split(/\s+/)
    .map((name, index) => ({ name, number: index + 1 }));

@Controller('elements')
export class ElementsController {
  @Get()
  @Render('elements/index')
  index(@Query('from', new DefaultValuePipe(0), ParseIntPipe) from: number): object {
    const next = from + 5;
    return {
      from,
      elements: ELEMENTS.slice(from, next),
      next: next < ELEMENTS.length ? next : null,
    };
  }
}
